"""The companies of a history, with the reports that let them pass both rulebooks' screens."""

from datetime import date
from fractions import Fraction
from random import Random
from typing import NamedTuple

from tests.laws.world import Company, World


class Home(NamedTuple):
    exchange: str
    currency: str


# Tel Aviv trades from Sunday to Thursday. Marks are there to be redenominated.
HOMES = {
    "FR": Home("XPAR", "EUR"),
    "GB": Home("XLON", "GBP"),
    "DE": Home("XETR", "DEM"),
    "IL": Home("XTAE", "ILS"),
    "US": Home("XNYS", "USD"),
}
ANCHORS = {"A": "FR", "B": "GB", "C": "DE"}
OTHERS = "DEFGHI"
SECTORS = ["office", "retail"]
FOREIGN_LIMIT = 0.4


def draw_companies(random: Random, world: World) -> None:
    countries = ANCHORS | {name: random.choice([*HOMES, "IL", "FR"]) for name in OTHERS}
    for name, country in countries.items():
        company = draw_company(random, world, name, country, anchor=name in ANCHORS)
        report_position(random, world, company, world.timetable.base)


def draw_company(random: Random, world: World, name: str, country: str, anchor=False) -> Company:
    company = world.companies[name] = Company(
        name,
        country,
        *HOMES[country],
        price=float(random.randint(20, 60)),
        shares=Fraction(random.randint(2, 6) * 50_000_000),
        free_float=random.choice([1, 1, 0.8, 0.652, 0.5]),
        # GPR selects the most traded.
        volume=10**9 if anchor else random.randint(1, 50) * 10_000,
        anchor=anchor,
    )
    if name in OTHERS and random.random() < 0.08:
        company.currency, company.price = "KWF", company.price * 300
    ineligible = name in OTHERS and random.random() < 0.15
    world.record(
        "securities",
        security=name,
        country=country,
        currency=company.currency,
        exchange=company.exchange,
        icb="8671",
        legal_form="LP" if ineligible else "SA",
        share_class="ordinary",
        reit=random.random() < 0.5,
        sector=random.choice(SECTORS),
    )
    _publish_accounts(world, company)
    return company


def report_position(
    random: Random, world: World, company: Company, day: date, known=date.min
) -> None:
    limited = not company.anchor and random.random() < 0.15
    world.record(
        "shares",
        known,
        date=day,
        security=company.id,
        shares=int(company.shares),
        free_float=company.free_float,
        **({"foreign_limit": FOREIGN_LIMIT, "foreign_holding": 0.1} if limited else {}),
    )


def _publish_accounts(world: World, company: Company) -> None:
    year = world.timetable.reviews[0].year
    about = {"security": company.id, "year_end": date(year - 1, 6, 30)}
    world.record(
        "reports",
        **about,
        published=date(year - 1, 9, 30),
        language="en",
        audited=True,
        total_assets=100,
        real_estate_assets=90,
        net_assets=100,
        listed_investments=0,
    )
    for measure in ("ebitda", "revenue"):
        line = {"activity": "rental", "sector": "office", "country": company.country}
        world.record("report_lines", **about, **line, measure=measure, amount=100)
