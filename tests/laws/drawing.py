"""Draws a market's history, a day at a time."""

from collections import defaultdict
from datetime import date, timedelta
from random import Random
from typing import NamedTuple

from tests.laws.actions import Actions
from tests.laws.companies import HOMES, draw_companies, draw_company, report_position
from tests.laws.ex_date import STEP, ExDate
from tests.laws.timetable import FRIDAY, SATURDAY, Timetable, draw_timetable, is_weekend
from tests.laws.world import TAX, Day, Entitlement, Money, World

NEW_ISSUE = "IPO"
OFTEN = {"dividend": 4, "rights": 4, "report": 6, "suspension": 3, "offering": 2, "split": 2}
OFTEN |= {"takeover": 2, "attributes": 2, "optional_dividend": 2, "resumption": 0}
OFTEN |= {
    "spin_off": 2,
    "demerger": 2,
    "adjustment": 2,
    "distribution": 2,
    "merger": 2,
    "rights_result": 0,
}
KINDS = [kind for kind in STEP for _ in range(OFTEN.get(kind, 1))]


class Planned(NamedTuple):
    kind: str
    # Picks the company when the day comes, so that one number means one company on nearby days.
    pick: int


def draw_world(random: Random) -> World:
    timetable = draw_timetable(random)
    world = World(timetable, random.choice([40, 10]), random.choice([3, 1]))
    world.record("securities", security="OUTSIDER", country="AR", currency="USD", exchange="XBUE")
    draw_companies(random, world)
    for country in HOMES:
        world.record("tax", date=date(2010, 1, 1), country=country, rate=TAX)
    plan = _plan_actions(random, timetable)
    listed_on = random.choice(timetable.reviews[0].sessions()) if random.random() < 0.6 else None
    rates = {"EUR": 1, "GBP": 1.25, "USD": 0.8, "ILS": 0.25, "DEM": random.choice([0.5, 0.501])}
    rates["KWF"] = 0.003
    newsiness, foresight = random.choice([0, 0.4, 0.7]), random.random() < 0.5

    for day in sorted({*timetable.sessions, *plan}):
        ex_date = Actions(random, world, day, rates, foresight)
        ex_date.open_exchanges = _open_exchanges(random, world, day)
        news = random.random() < newsiness and not timetable.is_between_pricing_and_effect(day)
        if HOMES["FR"].exchange in ex_date.open_exchanges:
            rates = ex_date.new_rates = _quote_rates(random, world, day, rates, news)
        for planned in sorted(plan.get(day, []), key=lambda each: STEP[each.kind]):
            companies = list(world.companies.values())
            if planned.kind == "redenomination":
                companies = [each for each in companies if each.currency == "DEM"] or companies
            ex_date.take(planned.kind, companies[planned.pick % len(companies)])
        if listed_on and day >= listed_on and ex_date.new_rates:
            _list_new_issue(random, world, day)
            listed_on = None
        closed = _close(random, world, ex_date, news)
        companies = world.companies.values()
        for each in companies:
            each.floats_in_use.add(each.free_float)
        prices = {e.id: Money(0 if e.at_zero else e.price, e.currency) for e in companies}
        floats = {each.id: each.free_float for each in companies}
        shares = {each.id: each.shares for each in companies}
        news = (news and bool(closed or ex_date.new_rates)) or ex_date.news
        world.days.append(Day(day, prices, rates, shares, floats, closed, news))
    return world


def _plan_actions(random: Random, timetable: Timetable) -> dict[date, list[Planned]]:
    """Bursts of actions, each on one company and on one day or a few close together."""
    plan = defaultdict(list)
    for _ in range(random.randint(4, 11) * len(timetable.reviews)):
        day = timetable.draw_day(random)
        pick = random.randrange(9) if random.random() < 0.8 else random.randrange(1000)
        for _ in range(random.choice([1, 1, 2, 3, 4])):
            day = max(day, timetable.base + timedelta(1))
            kind = random.choice(KINDS)
            plan[day].append(Planned(kind, pick))
            if kind == "suspension" and random.random() < 0.6:
                resumed = day + timedelta(random.choice([1, 3, 7, 11, 35]))
                plan[resumed].append(Planned("resumption", pick))
            if kind in ("rights", "terms_that_add") and random.random() < 0.5:
                result = day + timedelta(random.choice([1, 3, 7, 11, 28]))
                plan[result].append(Planned("rights_result", pick))
            day += timedelta(random.choice([0, 0, 0, 1, 1, 3]))
    return plan


def _open_exchanges(random: Random, world: World, day: date) -> set[str]:
    if day not in world.timetable.sessions:
        return set()
    exchanges = set()
    for home in HOMES.values():
        closed = day.weekday() in (FRIDAY, SATURDAY) if home.exchange == "XTAE" else is_weekend(day)
        # A review can't be approved until some market has closed on its pricing day.
        needed = day == world.timetable.base or (
            home.exchange == "XPAR" and day.weekday() == FRIDAY
        )
        holiday = not needed and random.random() < 0.1
        if not closed and not holiday:
            exchanges.add(home.exchange)
    return exchanges


def _quote_rates(random: Random, world: World, day: date, rates: dict, news: bool) -> dict:
    rates = dict(rates)
    for currency in ("GBP", "USD", "ILS", "KWF") if news else ():
        rates[currency] = round(rates[currency] * random.uniform(0.98, 1.02), 7)
    for currency in ("GBP", "USD", "ILS", "DEM"):
        world.record("fx", day, date=day, base=currency, quote="EUR", rate=rates[currency])
    # Kuwait quotes in fils, and rates are of dinars.
    world.record("fx", day, date=day, base="KWD", quote="EUR", rate=1000 * rates["KWF"])
    return rates


def _list_new_issue(random: Random, world: World, day: date) -> None:
    company = draw_company(random, world, NEW_ISSUE, "FR")
    company.shares *= random.choice([1, 10])
    company.known = day
    report_position(random, world, company, day, known=day)
    world.record("listings", day, date=day, security=NEW_ISSUE, kind="ipo")
    worth = Money(company.price, company.currency)
    world.entitlements.append(Entitlement(day, NEW_ISSUE, NEW_ISSUE, "listing", worth=worth))


def _close(random: Random, world: World, ex_date: ExDate, news: bool) -> set[str]:
    day, closed = ex_date.day, set()
    for company in world.companies.values():
        if (
            company.exchange not in ex_date.open_exchanges
            or company.suspended
            or not company.trades
            or day < company.first_session
        ):
            continue
        # A closes whenever rates are quoted, so that each day with a rate is a calculation day.
        must_close = company.id == "A" or company.id in ex_date.must_close
        if company.has_closed and not must_close and random.random() < 0.12:
            continue
        if news and (company.has_closed or company.id != NEW_ISSUE):
            company.price *= random.uniform(0.94, 1.06)
        company.has_closed, company.at_zero, company.unpriced_cash = True, False, []
        closed.add(company.id)
        row = {"security": company.id, "close": company.price, "volume": company.volume}
        world.record("prices", day, date=day, **row)
    for each in world.suspensions:
        if each.security in closed:
            each.traded_again = min(each.traded_again, day)
    return closed
