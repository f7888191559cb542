"""The cast. Names come from fables and figures of speech, so that nobody takes them for real."""

from dataclasses import dataclass
from enum import Enum, auto

from paasche.demo.exchanges import EXCHANGES, Exchange


class Role(Enum):
    MEMBER = auto()  # in the parent index from its base date
    OUTSIDER = auto()  # listed from the start, but not in the index
    THINLY_TRADED = auto()  # an outsider that a liquidity screen should fail
    JUNIOR = auto()  # in the AIM index from its base date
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

    @property
    def is_reit(self) -> bool:
        return self.exchange.country not in _WITHOUT_REITS and self.security not in DEVELOPERS


_WITHOUT_REITS = {"BR", "CH", "DE", "PH", "SE"}
# They earn much of their revenue by building to sell.
DEVELOPERS = {"JADE", "MONK", "PAPE", "RYUG", "MAKI", "SACI", "TOAD", "NEVE"}
PREFERRED_SHARES = {"LUFV"}
# The most that foreigners may hold, and what they do hold.
FOREIGN_LIMITS = {"MAKI": (0.40, 0.25), "ADAR": (0.40, 0.33)}


COMPANIES = {
    company.security: company
    for company in (
        Company("BEAN", "Beanstalk Towers", "XLON", "office", 11000),
        Company("CAME", "Camelot Estates", "XLON", "diversified", 9500),
        Company("TOAD", "Toad Hall Homes", "XLON", "residential", 2400),
        Company("LOOK", "Looking Glass Arcades", "XLON", "retail", 5200),
        Company("SHER", "Sherwood Treehouses", "XLON", "residential", 1300),
        Company("DUMP", "Humpty Dumpty Walls", "XLON", "retail", 105),
        Company("HUBB", "Mother Hubbard Cupboards", "XLON", "self_storage", 1500),
        Company("TUFF", "Tuffet Care Homes", "XLON", "healthcare", 1100),
        Company("BRIG", "Brigadoon Lodges", "XLON", "hotel", 700),
        Company("LILL", "Lilliput Small Units", "XLON", "industrial", 80, Role.OUTSIDER),
        Company("JABB", "Jabberwock Sheds", "XLON", "industrial", 160, Role.NEWCOMER),
        Company("NEVE", "Neverland Nurseries", "XLON", "residential", 220, Role.JUNIOR),
        Company("WOND", "Wonderland Tea Gardens", "XLON", "retail", 160, Role.JUNIOR),
        Company("THUM", "Tom Thumb Lockers", "XLON", "self_storage", 90, Role.JUNIOR),
        Company("RAPU", "Rapunzel Towers", "XETR", "residential", 14000),
        Company("LEBK", "Lebkuchenhaus Wohnen", "XETR", "residential", 7200),
        Company("LUFT", "Luftschloss Büros", "XETR", "office", 2600),
        Company("LUFV", "Luftschloss Büros Preferred", "XETR", "office", 400, Role.OUTSIDER),
        Company("SCHL", "Schlaraffenland Märkte", "XETR", "retail", 1900),
        Company("RUMP", "Rumpelstilzchen Hallen", "XETR", "industrial", 1200),
        Company("HOLL", "Frau Holle Heime", "XETR", "healthcare", 1500),
        Company("STAD", "Stadtmusikanten Höfe", "XETR", "diversified", 2000),
        Company("ZWER", "Sieben Zwerge Pflege", "XETR", "healthcare", 800, Role.NEWCOMER),
        Company("CEND", "Cendrillon Galeries", "XPAR", "retail", 12500),
        Company("CARA", "Foncière de Carabas", "XPAR", "office", 6400),
        Company("DORM", "Bois Dormant Hôtels", "XPAR", "hotel", 2200),
        Company("COCA", "Cocagne Entrepôts", "XPAR", "industrial", 1700),
        Company("GARG", "Gargantua Halles", "XPAR", "retail", 2800),
        Company("BLEU", "Barbe Bleue Garde-Meubles", "XPAR", "self_storage", 1100),
        Company("POUC", "Petit Poucet Logements", "XPAR", "residential", 650, Role.THINLY_TRADED),
        Company("CITR", "Citrouille Parkings", "XPAR", "diversified", 1400, Role.NEWCOMER),
        Company("LUIL", "Luilekkerland Winkels", "XAMS", "retail", 3800),
        Company("VLIE", "Vliegende Hollander Havens", "XAMS", "industrial", 1600),
        Company("KABO", "Kabouter Kantoren", "XAMS", "office", 950),
        Company("VAAK", "Klaas Vaak Woningen", "XAMS", "residential", 1800),
        Company("REYN", "Reynaert Burchten", "XAMS", "diversified", 750, Role.OUTSIDER),
        Company("QUIJ", "Molinos del Quijote", "XMAD", "diversified", 3100),
        Company("BARA", "Ínsula Barataria Hoteles", "XMAD", "hotel", 1000),
        Company("DORA", "El Dorado Oficinas", "XMAD", "office", 2300),
        Company("PERE", "Ratoncito Pérez Naves", "XMAD", "industrial", 900),
        Company("JAUJ", "Jauja Viviendas", "XMAD", "residential", 4200, Role.NEWCOMER),
        Company("VALH", "Valhall Salar", "XSTO", "office", 3300),
        Company("YGGD", "Yggdrasil Bostäder", "XSTO", "residential", 2500),
        Company("BIFR", "Bifrost Lager", "XSTO", "industrial", 1400),
        Company("TROL", "Trollbro Handel", "XSTO", "retail", 850),
        Company("TOMT", "Tomteverkstad Fastigheter", "XSTO", "industrial", 600, Role.OUTSIDER),
        Company("APFE", "Apfelschuss Immobilien", "XSWX", "diversified", 4600),
        Company("TATZ", "Tatzelwurm Chalets", "XSWX", "hotel", 1500),
        Company("MURM", "Murmeltier Bauten", "XSWX", "residential", 1200),
        Company("BARB", "Barbegazi Depots", "XSWX", "self_storage", 500, Role.THINLY_TRADED),
        Company("TOKO", "Tokoloshe Malls", "XJSE", "retail", 3200),
        Company("GROO", "Grootslang Caves", "XJSE", "diversified", 1400),
        Company("RYUG", "Ryugu Undersea Palaces", "XTKS", "diversified", 19000),
        Company("KAGU", "Kaguya Moon Offices", "XTKS", "office", 12000),
        Company("MOMO", "Momotaro Peach Depots", "XTKS", "industrial", 3600),
        Company("TANU", "Tanuki Teakettle Malls", "XTKS", "retail", 2900),
        Company("ISSU", "One-Inch Apartments", "XTKS", "residential", 1500),
        Company("KAPP", "Kappa Riverside Inns", "XTKS", "hotel", 1300, Role.NEWCOMER),
        Company("JADE", "Jade Rabbit Holdings", "XHKG", "diversified", 21000),
        Company("MONK", "Monkey King Heights", "XHKG", "office", 8800),
        Company("MAGP", "Magpie Bridge Arcades", "XHKG", "retail", 6100),
        Company("PAPE", "Paper Tiger Land", "XHKG", "residential", 1100),
        Company("KANC", "Sang Kancil Trust", "XSES", "retail", 4400),
        Company("SWOR", "Swordfish Stockade Trust", "XSES", "industrial", 2700),
        Company("BADA", "Badang Boulder Offices", "XSES", "office", 900, Role.OUTSIDER),
        Company("MAKI", "Makiling Mountain Land", "XPHS", "diversified", 5200),
        Company("ADAR", "Adarna Bird Arcades", "XPHS", "retail", 1600, Role.OUTSIDER),
        Company("DROP", "Drop Bear Centres", "XASX", "retail", 9000),
        Company("WOOP", "Woop Woop Warehouses", "XASX", "industrial", 4800),
        Company("PUDD", "Magic Pudding Trust", "XASX", "diversified", 2300),
        Company("EMER", "Emerald City Malls", "XNYS", "retail", 32000),
        Company("BUNY", "Paul Bunyan Logistics", "XNYS", "industrial", 17000),
        Company("WINK", "Van Winkle Rest Homes", "XNYS", "healthcare", 15000),
        Company("CAND", "Rock Candy Mountain Living", "XNYS", "residential", 18000),
        Company("PAND", "Pandora's Boxes", "XNYS", "self_storage", 13000),
        Company("PIES", "Pie in the Sky Offices", "XNYS", "office", 10500),
        Company("HEAD", "Headless Horseman Inns", "XNYS", "hotel", 5600),
        Company("JACK", "Jackalope Outlets", "XNYS", "retail", 3400),
        Company("CARD", "House of Cards Realty", "XNYS", "diversified", 1200),
        Company("YELL", "Yellow Brick Roadside", "XNYS", "retail", 3000, Role.NEWCOMER),
        Company("SASQ", "Sasquatch Big Footprints", "XTSE", "industrial", 5100),
        Company("OGOP", "Ogopogo Lakefront", "XTSE", "residential", 2800),
        Company("CANO", "Flying Canoe Plazas", "XTSE", "retail", 1900),
        Company("SNOW", "Snow Fort Storage", "XTSE", "self_storage", 150, Role.OUTSIDER),
        Company("SACI", "Saci Whirlwind Homes", "BVMF", "residential", 1300),
        Company("CURU", "Curupira Shoppings", "BVMF", "retail", 2100),
    )
}
