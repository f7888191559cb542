"""The cast. Names come from fables and figures of speech, so that nobody takes them for real."""

from dataclasses import dataclass
from enum import Enum, auto

from paasche.demo.exchanges import EXCHANGES, Exchange


class Role(Enum):
    MEMBER = auto()  # in the parent index from its base date
    OUTSIDER = auto()  # listed from the start, but not in the index
    THINLY_TRADED = auto()  # an outsider that a liquidity screen should fail
    NEWCOMER = auto()  # lists when the script says so


@dataclass(frozen=True)
class Company:
    security: str
    name: str
    mic: str
    sector: str
    size: int  # market value when first listed, in millions of euros
    role: Role = Role.MEMBER

    @property
    def exchange(self) -> Exchange:
        return EXCHANGES[self.mic]


COMPANIES = {
    company.security: company
    for company in (
        Company("BEAN", "Beanstalk Towers", "XLON", "Office", 11000),
        Company("CAME", "Camelot Estates", "XLON", "Diversified", 9500),
        Company("TOAD", "Toad Hall Homes", "XLON", "Residential", 2400),
        Company("LOOK", "Looking Glass Arcades", "XLON", "Retail", 5200),
        Company("SHER", "Sherwood Treehouses", "XLON", "Residential", 1300),
        Company("DUMP", "Humpty Dumpty Walls", "XLON", "Retail", 900),
        Company("HUBB", "Mother Hubbard Cupboards", "XLON", "Self Storage", 1500),
        Company("TUFF", "Tuffet Care Homes", "XLON", "Health Care", 1100),
        Company("BRIG", "Brigadoon Lodges", "XLON", "Lodging", 700),
        Company("LILL", "Lilliput Small Units", "XLON", "Industrial", 60, Role.OUTSIDER),
        Company("JABB", "Jabberwock Sheds", "XLON", "Industrial", 2100, Role.NEWCOMER),
        Company("RAPU", "Rapunzel Towers", "XETR", "Residential", 14000),
        Company("LEBK", "Lebkuchenhaus Wohnen", "XETR", "Residential", 7200),
        Company("LUFT", "Luftschloss Büros", "XETR", "Office", 2600),
        Company("LUFV", "Luftschloss Büros Preferred", "XETR", "Office", 400, Role.OUTSIDER),
        Company("SCHL", "Schlaraffenland Märkte", "XETR", "Retail", 1900),
        Company("RUMP", "Rumpelstilzchen Hallen", "XETR", "Industrial", 1200),
        Company("ZWER", "Sieben Zwerge Pflege", "XETR", "Health Care", 800, Role.NEWCOMER),
        Company("CEND", "Cendrillon Galeries", "XPAR", "Retail", 12500),
        Company("CARA", "Foncière de Carabas", "XPAR", "Office", 6400),
        Company("DORM", "Bois Dormant Hôtels", "XPAR", "Lodging", 2200),
        Company("COCA", "Cocagne Entrepôts", "XPAR", "Industrial", 1700),
        Company("POUC", "Petit Poucet Logements", "XPAR", "Residential", 650, Role.THINLY_TRADED),
        Company("CITR", "Citrouille Parkings", "XPAR", "Diversified", 1400, Role.NEWCOMER),
        Company("LUIL", "Luilekkerland Winkels", "XAMS", "Retail", 3800),
        Company("VLIE", "Vliegende Hollander Havens", "XAMS", "Industrial", 1600),
        Company("KABO", "Kabouter Kantoren", "XAMS", "Office", 950),
        Company("REYN", "Reynaert Burchten", "XAMS", "Diversified", 750, Role.OUTSIDER),
        Company("QUIJ", "Molinos del Quijote", "XMAD", "Diversified", 3100),
        Company("BARA", "Ínsula Barataria Hoteles", "XMAD", "Lodging", 1000),
        Company("JAUJ", "Jauja Viviendas", "XMAD", "Residential", 4200, Role.NEWCOMER),
        Company("VALH", "Valhall Salar", "XSTO", "Office", 3300),
        Company("YGGD", "Yggdrasil Bostäder", "XSTO", "Residential", 2500),
        Company("BIFR", "Bifrost Lager", "XSTO", "Industrial", 1400),
        Company("TROL", "Trollbro Handel", "XSTO", "Retail", 850),
        Company("TOMT", "Tomteverkstad Fastigheter", "XSTO", "Industrial", 600, Role.OUTSIDER),
        Company("APFE", "Apfelschuss Immobilien", "XSWX", "Diversified", 4600),
        Company("TATZ", "Tatzelwurm Chalets", "XSWX", "Lodging", 1500),
        Company("MURM", "Murmeltier Bauten", "XSWX", "Residential", 1200),
        Company("BARB", "Barbegazi Depots", "XSWX", "Self Storage", 500, Role.THINLY_TRADED),
        Company("RYUG", "Ryugu Undersea Palaces", "XTKS", "Diversified", 19000),
        Company("KAGU", "Kaguya Moon Offices", "XTKS", "Office", 12000),
        Company("MOMO", "Momotaro Peach Depots", "XTKS", "Industrial", 3600),
        Company("TANU", "Tanuki Teakettle Malls", "XTKS", "Retail", 2900),
        Company("ISSU", "One-Inch Apartments", "XTKS", "Residential", 1500),
        Company("KAPP", "Kappa Riverside Inns", "XTKS", "Lodging", 1300, Role.NEWCOMER),
        Company("JADE", "Jade Rabbit Holdings", "XHKG", "Diversified", 21000),
        Company("MONK", "Monkey King Heights", "XHKG", "Office", 8800),
        Company("MAGP", "Magpie Bridge Arcades", "XHKG", "Retail", 6100),
        Company("PAPE", "Paper Tiger Land", "XHKG", "Residential", 1100),
        Company("KANC", "Sang Kancil Trust", "XSES", "Retail", 4400),
        Company("SWOR", "Swordfish Stockade Trust", "XSES", "Industrial", 2700),
        Company("BADA", "Badang Boulder Offices", "XSES", "Office", 900, Role.OUTSIDER),
        Company("DROP", "Drop Bear Centres", "XASX", "Retail", 9000),
        Company("WOOP", "Woop Woop Warehouses", "XASX", "Industrial", 4800),
        Company("PUDD", "Magic Pudding Trust", "XASX", "Diversified", 2300),
        Company("EMER", "Emerald City Malls", "XNYS", "Retail", 32000),
        Company("BUNY", "Paul Bunyan Logistics", "XNYS", "Industrial", 17000),
        Company("WINK", "Van Winkle Rest Homes", "XNYS", "Health Care", 15000),
        Company("CAND", "Rock Candy Mountain Living", "XNYS", "Residential", 18000),
        Company("PAND", "Pandora's Boxes", "XNYS", "Self Storage", 13000),
        Company("PIES", "Pie in the Sky Offices", "XNYS", "Office", 10500),
        Company("HEAD", "Headless Horseman Inns", "XNYS", "Lodging", 5600),
        Company("JACK", "Jackalope Outlets", "XNYS", "Retail", 3400),
        Company("CARD", "House of Cards Realty", "XNYS", "Diversified", 1200),
        Company("YELL", "Yellow Brick Roadside", "XNYS", "Retail", 3000, Role.NEWCOMER),
        Company("SASQ", "Sasquatch Big Footprints", "XTSE", "Industrial", 5100),
        Company("OGOP", "Ogopogo Lakefront", "XTSE", "Residential", 2800),
        Company("CANO", "Flying Canoe Plazas", "XTSE", "Retail", 1900),
        Company("SNOW", "Snow Fort Storage", "XTSE", "Self Storage", 150, Role.OUTSIDER),
    )
}
