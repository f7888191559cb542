"""Where a rulebook closes a member at something other than the market's price."""

from datetime import date, timedelta
from typing import NamedTuple

from dateutil.relativedelta import relativedelta

from tests.laws.run import Run
from tests.laws.timetable import weekdays_after
from tests.laws.world import Ending, Money, World

OFFERS = ("takeover", "merger", "acquisition", "partial_takeover")
UNTRADED_SPIN_OFF_DAYS = 20


class FinalPrice(NamedTuple):
    day: date
    security: str
    price: Money
    rule: str
    # A loss that the rulebook imposes, and that no close has shown.
    is_write_off: bool = True


class StatedPrice(NamedTuple):
    """A row of members.csv whose price is dealt at, in the return of the calculation day `day`."""

    day: date
    security: str
    price: Money
    joins: bool
    dated: date
    # The index's last day before the row's date.
    eve: date
    # From this day the market's price serves. Until then an addition's is carried.
    until: date


def stated_prices(run: Run, top: str) -> list[StatedPrice]:
    """Those of the rows that change a top index's members."""
    found = []
    for fact in run.world.rows("members"):
        row, joins = fact.cells, fact.cells["change"] == "add"
        if row["index"] != top or "price" not in row:
            continue
        security, eve = row["security"], run.day_before(top, fact.day)
        # A conversion at the same open brings its class in first.
        members = set(run.at_close(top, eve))
        members |= {
            each.terms["other"]
            for each in run.world.endings
            if each.type == "conversion" and each.security in members and eve < each.day <= fact.day
        }
        # One that had its final close on the eve has gone by the next day, with a level or not.
        if not joins and eve + timedelta(1) < fact.day:
            finals = final_prices(run.world, run.scenario.index(top).rulebook)
            members -= {each.security for each in finals if each.day == eve}
        if joins != (security in members):
            currency = run.world.at(fact.day if joins else eve).prices[security].currency
            day = run.day_from(top, fact.day) if joins else eve
            until = _first_close(run.world, security, fact.day) if joins else day
            price = Money(row["price"], currency)
            found.append(StatedPrice(day, security, price, joins, fact.day, eve, until))
    return found


def _first_close(world: World, security: str, since: date) -> date:
    return next(day.date for day in world.days if day.date >= since and security in day.closed)


def final_prices(world: World, rulebook: str) -> list[FinalPrice]:
    """In date order."""
    endings = (_on_ending(world, ending, rulebook) for ending in world.endings)
    return sorted([*filter(None, endings), *_write_offs(world, rulebook)])


def _on_ending(world: World, ending: Ending, rulebook: str) -> FinalPrice | None:
    def closes_at(amount: float, rule: str, is_write_off: bool = False) -> FinalPrice:
        price = Money(amount, ending.currency)
        return FinalPrice(ending.day, ending.security, price, rule, is_write_off)

    terms = ending.terms
    if ending.type == "bankruptcy":
        if rulebook == "gpr":
            return closes_at(0, "GPR 5.7: a bankrupt company is worth nothing", True)
        return closes_at(terms.get("price", 0), "a bankruptcy's final price", True)
    if "price" in terms:
        return closes_at(terms["price"], "an ending's final price")
    if ending.type in OFFERS and not ending.is_partial:
        if rulebook == "gpr":
            return closes_at(_offer(world, ending), "GPR 5.1: the final return is the offer's")
        if rulebook == "ftse-epra" and ending.suspended:
            return closes_at(_offer(world, ending), "FTSE 6.5.2: a suspended target gets the offer")
    return None


def _offer(world: World, ending: Ending) -> float:
    terms, market = ending.terms, world.at(ending.day)
    value = terms.get("amount", 0) * (1 - terms.get("proration", 0))
    if "other" in terms:
        bid = market.worth(market.prices[terms["other"]], ending.currency)
        value += bid * terms["new"] / terms["old"] * terms.get("proration", 1)
    return min(max(ending.previous_close, value), value + terms.get("contingent", 0))


def _write_offs(world: World, rulebook: str):
    nothing = Money(0, "EUR")
    for each in world.suspensions if rulebook != "plain" else ():
        if rulebook == "gpr":
            day = each.start + relativedelta(months=world.suspension_months) + timedelta(1)
            rule = "GPR 5.5: a long suspension is a total loss"
        else:
            day = weekdays_after(each.start, world.suspension_days)
            rule = "FTSE 7.5: a long suspension is removed at zero"
        if each.resumed > day:
            yield FinalPrice(day, each.security, nothing, rule)
    for security, ex_date in world.untraded_spin_offs.items() if rulebook == "ftse-epra" else ():
        day = weekdays_after(ex_date, UNTRADED_SPIN_OFF_DAYS)
        yield FinalPrice(day, security, nothing, "FTSE 7.3: a spin-off that never trades")
