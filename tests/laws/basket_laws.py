"""Laws 5 to 7 for targets and rebalances, by docs/reference/weights.md."""

from datetime import date, timedelta
from functools import partial
from itertools import pairwise
from math import fsum, isclose, prod
from random import Random

from tests.laws.actions import MARKS_TO_THE_EURO
from tests.laws.baskets import CAP, REBALANCED, TARGETED, Targets, attribute, has_ended, targets_of
from tests.laws.departures import final_prices
from tests.laws.fund import INCOME
from tests.laws.run import Holdings, Run, company_of
from tests.laws.scenario import Index
from tests.laws.shareholder import Shareholder
from tests.laws.timetable import SATURDAY
from tests.laws.world import Day, Entitlement, Fact, World
from tests.support.history import Tables

Weights = dict[str, float]


def is_reset(world: World, index: Index, eve: date, day: date) -> bool:
    """Whether targets or a rebalance take hold between two calculation days."""
    if index.top == TARGETED:
        return any(eve <= each.date < day for each in targets_of(world))
    period = index.settings.get("rebalance")
    return bool(period) and _period_of(eve, period) != _period_of(day, period)


def buys_at(world: World, index: Index, session: date, before: date) -> bool:
    """Whether targets that take hold before a day buy something at a session's close."""
    return index.top == TARGETED and any(
        session <= each.date < before and world.at(session).closed & each.weights.keys()
        for each in targets_of(world)
    )


def _period_of(day: date, period: str) -> date:
    if period == "weekly":
        return day - timedelta(day.weekday())
    months = {"monthly": 1, "quarterly": 3, "yearly": 12}[period]
    return date(day.year, day.month - (day.month - 1) % months, 1)


def _steps(run: Run, index: str) -> list[tuple[date, date]]:
    return list(pairwise(level.date for level in run.levels(index)))


def _units(holdings: Holdings) -> dict[str, float]:
    return {name: each.units for name, each in holdings.items() if each.units}


def _weights(holdings: Holdings) -> Weights:
    return {name: each.weight for name, each in holdings.items() if each.weight}


def _scaled(figures: Weights, total: float = 1) -> Weights:
    whole = fsum(figures.values())
    return {name: figure * total / whole for name, figure in figures.items() if figure}


def _capped(weights: Weights) -> Weights:
    """The excess goes to the rest in proportion. A cap that cannot be met is not applied."""
    total, held = fsum(weights.values()), {}
    if CAP * len(weights) < total:
        return weights
    while over := [name for name, weight in weights.items() if weight > CAP + 1e-12]:
        held |= dict.fromkeys(over, CAP)
        rest = {name: weight for name, weight in weights.items() if name not in held}
        weights = held | _scaled(rest, total - CAP * len(held))
    return weights


def _assert_in_proportion(held: Weights, wanted: Weights, where: str) -> None:
    assert held.keys() == wanted.keys(), f"{where} holds {sorted(held)}, not {sorted(wanted)}"
    held, wanted = _scaled(held), _scaled(wanted)
    ratios = {name: round(held[name] / wanted[name], 9) for name in held}
    assert all(isclose(held[name], wanted[name], rel_tol=1e-9) for name in held), (
        f"{where} holds these multiples of what it should: {ratios}"
    )


# Law 5


def what_is_asked_for_is_held(run: Run) -> None:
    if TARGETED in run.scenario.definitions:
        _targets_are_held(run, run.scenario.index(TARGETED))
    if f"{TARGETED}-1" in run.scenario.definitions:
        _a_child_holds_its_parents_units(run, run.scenario.index(f"{TARGETED}-1"))
    if REBALANCED in run.scenario.definitions:
        _the_rule_is_followed(run, run.scenario.index(REBALANCED))


def _targets_are_held(run: Run, index: Index) -> None:
    base = run.world.timetable.base
    _assert_as_held(run, index, _buy(run, index, targets_of(run.world)[0]), base)
    for eve, day in _steps(run, index.id):
        _assert_as_held(run, index, _holder(run, index, eve, day), day)


def _holder(run: Run, index: Index, eve: date, day: date) -> Shareholder:
    """From the last targets since a calculation day, or else from what that day left."""
    due = [e for e in targets_of(run.world) if eve <= e.date < day and index.id == TARGETED]
    if due:
        holder, since = _buy(run, index, due[-1]), due[-1].date
    else:
        # Under market value, no price has a say in the units.
        unpaid = partial(_unpaid, run, index) if _needs_no_counts(index) else lambda *_: 0
        holder, since = Shareholder(run.world, _units(run.at_close(index.id, eve)), unpaid), eve
    holder.hold(since, day)
    return holder


def held_on(run: Run, index: Index, eve: date, day: date) -> dict[str, float]:
    """The units of the index with targets, or of its child, on a day that has no level."""
    units = _holder(run, run.scenario.index(index.top), eve, day).units
    return {name: n for name, n in units.items() if n and _passes(run.world, index, name, day)}


def held_at_session(run: Run, index: Index, eve: date, session: date) -> dict[str, float]:
    """The units on a day with no level, from the same index under the trading calendar.

    That one may hold more or less of a member. It has carried closes ex dividend at weekends that
    this one passed over, and has been weighted at those. So only its changes since `eve` are taken.
    """
    twin = run.every_session
    listed = {name: each.units for name, each in twin.at_close(index.id, session).items()}
    if not (_needs_no_counts(index) or index.top == REBALANCED):
        return listed
    if index.top == TARGETED:
        listed |= _yet_to_end(run, index, eve, session)
    if is_reset(run.world, index, eve, session):
        if index.top == REBALANCED:
            return listed
        index = run.scenario.index(index.top)
    own, twins = (_holder(each, index, eve, session).units for each in (run, twin))
    ratios = {name: own[name] / count for name, count in twins.items() if count}
    # An addition gets the average weight, so it goes by the size of the whole index.
    value, twins_value = (
        next(level.market_cap for level in each.levels(index.id) if level.date == eve)
        for each in (run, twin)
    )
    whole = value / twins_value if twins_value else 1
    return {line: count * ratios.get(company_of(line), whole) for line, count in listed.items()}


def _yet_to_end(run: Run, index: Index, eve: date, session: date) -> dict[str, float]:
    """The units that the trading calendar has closed at a final price before a session.

    Among weekdays that price waits for Monday, so they are held until then or until targets sell.
    """
    world, twin = run.world, run.every_session
    days = {level.date for level in twin.levels(index.id) if eve < level.date < session}
    return {
        each.security: holding.units
        for each in final_prices(world, index.rulebook)
        if each.day in days and not is_reset(world, index, each.day, session)
        if _passes(world, index, each.security, session)
        if (holding := twin.at_close(index.id, each.day).get(each.security))
    }


def _passes(world: World, index: Index, security: str, day: date) -> bool:
    filters = index.settings.get("include", {})
    return all(attribute(world, security, name, day) in filters[name] for name in filters)


def _buy(run: Run, index: Index, targets: Targets) -> Shareholder:
    world, market = run.world, run.world.at(targets.priced_on)
    weights = _capped(targets.weights) if index.is_capped else targets.weights
    units = {name: w / market.worth(market.prices[name], "EUR") for name, w in weights.items()}
    holder, day = Shareholder(world, units, partial(_unpaid, run, index)), targets.priced_on
    # On a day with no level the last close serves, which may still have a dividend in it,
    # or be in a currency since replaced.
    for action in _since_the_last_close(run, index, day):
        if action.type in INCOME:
            holder.unsure.add(action.security)
        elif action.type == "redenomination" and not _stops_between(run, index, action.day, day):
            holder.units[action.security] /= MARKS_TO_THE_EURO * market.rates["DEM"]
    for name in units:
        price = market.prices[name].amount
        holder.units[name] *= price / (price + _unpaid(run, index, name, day))
    holder.hold(day, targets.date, reinvesting=True)
    return holder


def _since_the_last_close(run: Run, index: Index, day: date) -> list[Entitlement]:
    """The actions up to a day that neither a level nor their company's own close has followed."""
    world = run.world
    return [
        action
        for action in world.entitled(run.day_before(index.id, day + timedelta(1)), day)
        if not any(
            action.security in each.closed for each in world.between(action.day - timedelta(1), day)
        )
    ]


def _unpaid(run: Run, index: Index, security: str, day: date) -> float:
    """The dividends still in the index's price of a share after a day, in the share's currency."""
    market = run.world.at(day)
    actions = [e for e in _since_the_last_close(run, index, day) if e.security == security]
    return fsum(
        market.worth(action.cash, market.prices[security].currency)
        / _dilution(action, actions[position + 1 :])
        for position, action in enumerate(actions)
        if action.type in INCOME and action.cash
        if not _stops_between(run, index, action.day, day)
    )


def _stops_between(run: Run, index: Index, first: date, last: date) -> bool:
    """An index that stops carries every close there, ex dividend and in the new currency."""
    return any(_stops_at(run, index, day) for day in run.world.between(first - timedelta(1), last))


def _stops_at(run: Run, index: Index, session: Day) -> bool:
    """Whether an index is carried to the closes of a weekend day that has no level.

    It is if targets deal at one of them, or a member's action follows one, before the next level.
    """
    world, day = run.world, session.date
    if day.weekday() < SATURDAY or not session.closed:
        return False
    eve, next_level = run.day_before(index.id, day), run.day_from(index.id, day)
    members = {e for e in held_on(run, index, eve, day) if not has_ended(world, e, eve)}
    dealt_in = {
        name
        for targets in targets_of(world)
        if index.top == TARGETED and day <= targets.date < next_level
        for name in (*members, *targets.weights)
    }
    acting = {e.cells["security"] for e in world.rows("actions") if day < e.day <= next_level}
    return bool(session.closed & (dealt_in | (acting & members)))


def _dilution(dividend: Entitlement, later: list[Entitlement]) -> float:
    """How many shares the later actions make of one that earned a dividend."""
    return prod(
        1 + each.receives if each.subscription else each.becomes
        for each in later
        if each.security == dividend.security and not (each.type in INCOME and each.cash)
    )


def _assert_as_held(run: Run, index: Index, holder: Shareholder, day: date) -> None:
    wanted, held = holder.units, _units(run.at_close(index.id, day))
    # Law 2 follows those that end, through their last close.
    names = {e for e in (*wanted, *held) if not has_ended(run.world, e, day)} - holder.unsure
    _assert_in_proportion(
        {name: held[name] for name in names if name in held},
        {name: wanted[name] for name in names if wanted[name]},
        f"{index.id} on {day}",
    )


def _a_child_holds_its_parents_units(run: Run, child: Index) -> None:
    for eve, day in _steps(run, child.top):
        if not is_reset(run.world, child, eve, day):
            continue
        parent, held = (_units(run.at_close(name, day)) for name in (child.top, child.id))
        # A successor has the classes of the member whose place it takes.
        for name in (parent.keys() | held.keys()) - {e.other for e in run.world.entitlements}:
            wanted = parent.get(name, 0) * _passes(run.world, child, name, day)
            assert isclose(held.get(name, 0), wanted, rel_tol=1e-9), (
                f"{child.id} holds {held.get(name, 0)} of {name} on {day}, not {wanted}"
            )


def _the_rule_is_followed(run: Run, index: Index) -> None:
    world, base = run.world, run.world.timetable.base
    _assert_by_the_rule(run, index, run.at_close(index.id, base), base)
    for _, day in _some_rebalances(run, index):
        _assert_by_the_rule(run, index, run.at_open(index.id, day), day)
    # One that is weighted by market value follows share counts between its rebalances.
    for eve, day in _steps(run, index.id) if _needs_no_counts(index) else ():
        if not is_reset(world, index, eve, day):
            _assert_as_held(run, index, _holder(run, index, eve, day), day)


def _needs_no_counts(index: Index) -> bool:
    return index.is_equal or "weight_by" in index.settings or index.top == TARGETED


def _some_rebalances(run: Run, index: Index) -> list[tuple[date, date]]:
    """An `open` file is slow, so these are the four whose opens have the most actions."""
    steps = [each for each in _steps(run, index.id) if is_reset(run.world, index, *each)]
    days = [fact.day for fact in run.world.rows("actions")]
    return sorted(steps, key=lambda step: -sum(step[0] < day <= step[1] for day in days))[:4]


def _suspended_at(world: World, day: date) -> set[str]:
    """Those with no close to deal at, at a day's open."""
    return {each.security for each in world.suspensions if each.start <= day <= each.traded_again}


def _assert_by_the_rule(run: Run, index: Index, holdings: Holdings, day: date) -> None:
    world, settings = run.world, index.settings
    staying = {name for name in settings["members"] if not has_ended(world, name, day)}
    weights, frozen = _weights(holdings), _suspended_at(world, day)
    sizes = {}
    for name in (weights.keys() | staying) - frozen:
        sizes[name] = attribute(world, name, "score", day) if "score" in settings.values() else 1
        if not _needs_no_counts(index) and name in weights:
            sizes[name] *= weights[name] / holdings[name].capping_factor
    held = {name: weight for name, weight in weights.items() if name not in frozen}
    # One that is suspended above the cap counts as at it, and the others are then scaled to suit.
    room = 1 - fsum(min(weights.get(name, 0), CAP) for name in frozen)
    wanted = _scaled(sizes, room)
    wanted = _capped(wanted) if index.is_capped else wanted
    _assert_in_proportion(held, wanted, f"{index.id}, rebalanced on {day},")


# Law 6


def a_rebalance_trades_only_what_can_be_traded(run: Run) -> None:
    if REBALANCED not in run.scenario.definitions:
        return
    world, index = run.world, run.scenario.index(REBALANCED)
    for eve, day in _steps(run, index.id):
        if not (is_reset(world, index, eve, day) and (suspended := _suspended_at(world, day))):
            continue
        holder, after = _holder(run, index, eve, day), _units(run.at_close(index.id, day))
        # One that is weighted by market value follows its members' counts at any time.
        counted = {
            fact.cells["security"]
            for fact in (*world.rows("shares"), *world.rows("actions"))
            if eve < fact.day <= day and not _needs_no_counts(index)
            if fact.cells.get("type") not in ("suspension", "resumption", "dividend", "split")
        }
        for name in suspended - holder.unsure - counted:
            was, now = holder.units[name], after.get(name, 0)
            assert has_ended(world, name, day) or isclose(was, now, rel_tol=1e-9), (
                f"{index.id} resizes {name} from {was} to {now} on {day}, suspended"
            )


def targets_warn_of_a_suspended_security(run: Run) -> None:
    for targets in targets_of(run.world):
        for each in run.world.suspensions:
            if each.start <= targets.date < each.traded_again and each.security in targets.weights:
                words = (f" {each.security} ", "suspended", str(targets.date))
                assert any(all(w in f" {told}" for w in words) for told in run.warnings), (
                    f"No warning says that the targets of {targets.date} trade {each.security}"
                )


# Law 7


def share_reports_move_no_weight(run: Run, imported: list[Fact]) -> None:
    """New counts and floats, and the first count of the company that had none."""
    world, random = run.world, Random(run.scenario.seed)
    indexes = [e.id for e in run.scenario.baskets if _needs_no_counts(e)]
    before = {index: run.levels(index) for index in indexes}
    # These actions' terms are read against a count or a float.
    read = {
        name
        for action in (fact.cells for fact in world.rows("actions"))
        if action.keys() & {"shares", "other"}
        for name in (action["security"], action.get("other"))
    }
    facts = (*world.facts, *imported)
    taken = {(e.day, e.cells["security"]) for e in facts if e.table == "shares"}
    tables = Tables()
    for name in sorted(world.at(world.timetable.base).prices.keys() - read):
        day = world.timetable.draw_day(random)
        if (day, name) not in taken:
            count, floated = random.randint(1, 9) * 10**8, random.choice([None, 0.6])
            tables.add("shares", date=day, security=name, shares=count, free_float=floated)
    if not (tables and indexes):
        return
    run.import_(tables)
    for index in indexes:
        for was, now in zip(before[index], run.levels(index), strict=True):
            assert all(isclose(*e, rel_tol=1e-9) for e in zip(was[1:4], now[1:4], strict=True)), (
                f"Share reports move {index} from {was} to {now}"
            )
