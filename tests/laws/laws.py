"""Laws 1 to 7. Each takes a history that has been played into a ledger, and asserts."""

from collections import defaultdict
from copy import copy
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise
from math import fsum, isclose, prod
from random import Random

from tests.laws import basket_laws
from tests.laws.baskets import CAP
from tests.laws.counts import Counts, due_date
from tests.laws.departures import final_prices, stated_prices
from tests.laws.fund import GPR_INCOME, INCOME, Fund, Growth
from tests.laws.run import Holdings, Level, Run, company_of
from tests.laws.scenario import TOPS, WEEKDAYS_ONLY, Approval, Index, acquirers
from tests.laws.world import Ending, Fact, World
from tests.support.history import Tables

HANDOUTS = ("distribution", "subscription_offer", "spin_off", "demerger")


def same(one: float, other: float) -> bool:
    return isclose(one, other, rel_tol=1e-9, abs_tol=1e-12)


def units(holdings: Holdings) -> dict[str, float]:
    return {line: holding.units for line, holding in holdings.items()}


def days_of(run: Run, index: Index):
    """Each level with the next, for as long as the index is worth anything."""
    return [(start, end) for start, end in pairwise(run.levels(index.id)) if start.capital > 0]


# Laws 1 and 2


def no_news_no_return(run: Run) -> None:
    for index in run.scenario.indexes:
        fund = _fund(run, index)
        departures = _departures(run.world, fund)
        for start, end in days_of(run, index):
            rules = [rule for day, rule in departures if start.date < day <= end.date]
            rules += _dealt_at_zero(run, index, start.date, end.date)
            quiet = not any(day.news for day in run.world.between(start.date, end.date))
            # A fund shows the size of a departure. It has to see ex-dates with news as well.
            earns = any(
                e.pay_date or e.corrections for e in run.world.entitled(start.date, end.date)
            )
            if rules and (quiet or earns or fund.receivables):
                _track(run, fund, start, end, Run.at_close, f" under {rules}")
            elif quiet:
                growth = end.total_return / start.total_return
                assert same(growth, 1), f"{index.id} returns {growth - 1:.6%} on {end.date}"


def _fund(run: Run, index: Index) -> Fund:
    return Fund(run.world, index, stated_prices(run, index.top))


def _dealt_at_zero(run: Run, index: Index, start: date, end: date) -> list[str]:
    """A spin-off at zero makes no return, unless it is still at zero when something is traded."""
    world, found = run.world, []
    before, after = world.at(start), world.at(end)
    for each in world.entitled(date.min, end):
        if not each.is_spin_off_at_zero:
            continue
        if each.day <= start:
            departs = not before.prices[each.other].amount and after.prices[each.other].amount
        else:
            held = run.at_close(index.id, end)
            is_filtered = index.settings.keys() & {"include", "exclude"}
            departs = (
                not after.prices[each.other].amount
                or (is_filtered and (each.security in held) != (each.other in held))
                or basket_laws.is_reset(world, index, start, end)
                or any(start < review.effective <= end for review in world.timetable.reviews)
                or any(
                    each.security in (fact.cells.get("security"), fact.cells.get("other"))
                    and fact.cells.get("other") != each.other
                    for fact in world.facts
                    if fact.table not in ("prices", "targets") and start < fact.day <= end
                )
            )
        if departs:
            found.append("a spin-off at zero counts from its first close")
    return found


def _departures(world: World, fund: Fund) -> list[tuple[date, str]]:
    index = fund.index
    found = [(e.day, e.rule) for e in final_prices(world, index.rulebook) if e.is_write_off]
    for action in world.entitlements if index.rulebook == "gpr" else ():
        if action.pay_date:
            rule = "GPR 9: an optional dividend is booked on its pay date"
            found += [(action.day, rule), (action.pay_date, rule)]
    for action in world.entitlements:
        for correction in action.corrections:
            rule = "a dividend's difference is booked on its own day"
            found += [(action.day, rule), (correction.day, rule)]
    found += [(e.until, "a member is dealt in at a stated price") for e in fund.stated]
    return found


def a_fund_can_track_it(run: Run) -> None:
    """An `open` file costs several times the closing weights, which list the same units."""
    by_file, by_weights = Random(run.scenario.seed).sample(run.scenario.indexes, 2)
    by_weights = next((e for e in run.scenario.indexes if e.id.endswith("VARIANT")), by_weights)
    followed = [(by_file, Run.at_open), (by_weights, Run.at_close)]
    followed += [(e, Run.at_close) for e in run.scenario.baskets if e not in (by_file, by_weights)]
    for index, read in followed:
        fund = _fund(run, index)
        for start, end in days_of(run, index):
            _track(run, fund, start, end, read)


def _track(run: Run, fund: Fund, start: Level, end: Level, read, under: str = "") -> None:
    index, world = fund.index, run.world
    wanted = units(read(run, index.id, end.date))
    growth = Growth(
        end.capital / start.capital,
        end.total_return / start.total_return,
        end.net_return / start.net_return,
    )
    # Sessions for which the index publishes nothing, and the companies that act after them.
    sessions = [day for day in world.between(start.date, end.date - timedelta(1)) if day.closed]
    acting = {
        action.security
        for day in sessions
        for action in world.entitled(day.date, end.date)
        if action.security in day.closed and action.type not in INCOME
        if action.becomes == 1 or action.cash
    }
    earned = None
    if not acting & wanted.keys() & run.at_close(index.id, start.date).keys() if acting else True:
        attempt = copy(fund)
        attempt.receivables = list(fund.receivables)
        # A newcomer's action is applied to its last close, so that is the one to buy it at.
        # That goes for one that proves to give nothing too, such as rights above the price.
        later = [
            (security, day)
            for day in sessions
            for action in world.rows("actions")
            if day.date < action.day <= end.date
            and action.cells["type"] != "dividend_adjustment"
            and (security := action.cells["security"]) in day.closed & wanted.keys()
            and security not in run.at_close(index.id, start.date)
        ]
        earned = attempt.hold(wanted, start.date, end.date, start.capital, later)
        # A dividend leaves the total return flat whether or not the fund deals at a session in
        # between. Only the capital shows which holdings earned it, and so are owed its adjustment.
        if all(map(same, earned, growth)):
            fund.receivables = attempt.receivables
            return
    if sessions and not WEEKDAYS_ONLY:
        earned = _trade_at_each(run, fund, start, [day.date for day in sessions], end, wanted)
    assert earned is not None, f"{index.id} needs the trading calendar on {end.date}"
    for name, own, funds in zip(("capital", "gross", "net"), growth, earned, strict=True):
        assert same(own, funds), (
            f"{index.id} returns {own - 1:.6%} {name} on {end.date}, "
            f"and a fund {funds - 1:.6%}{under}"
        )


def _trade_at_each(run: Run, fund: Fund, start: Level, sessions, end: Level, wanted) -> Growth:
    """A fund may deal at a weekend's closes too, and must if a member's action follows them."""
    held = {day: basket_laws.held_at_session(run, fund.index, start.date, day) for day in sessions}
    calculated = {level.date for level in run.every_session.levels(fund.index.id)}
    # Under `weekdays`, a member that ends at a weekend is held until Monday's close, or until
    # a review removes it at Monday's open.
    reviewed = {
        security
        for approval, printed in run.printed.items()
        if approval.review.effective == end.date
        for name, security, change in printed.changes.select("index", "security", "change").rows()
        if (name, change) == (fund.index.id, "remove")
    }
    ending = {e.security for e in fund.final_prices if e.day == end.date} & {*wanted, *reviewed}
    before = units(run.at_close(fund.index.id, start.date))
    kept = {security: before[security] for security in ending & before.keys()}
    held = {day: kept | each for day, each in held.items()}
    for day in held.keys() - calculated:
        # No member closes, so no index lists what is held until the newcomers are bought.
        if basket_laws.buys_at(run.world, fund.index, day, end.date):
            held[day] = basket_laws.held_on(run, fund.index, start.date, day)
            calculated.add(day)
    held = {day: each for day, each in held.items() if day in calculated}
    held[end.date] = wanted
    capital, total, net = start.capital, 1, 1
    for first, last in pairwise([start.date, *held]):
        growth = fund.hold(held[last], first, last, capital, has_level=last == end.date)
        capital, total, net = capital * growth.capital, total * growth.total, net * growth.net
        if not capital:
            break
    return Growth(capital / start.capital, total, net)


# Law 3


def shares_are_conserved(run: Run) -> None:
    """On the review's first day, and on the last before the next, when deferred shares are in."""
    timetable = run.world.timetable
    for approval in run.scenario.approvals:
        top, review = approval.top, approval.review
        later = [each.effective for each in timetable.reviews if each.effective > review.effective]
        last = run.day_before(top, later[0]) if later else run.levels(top)[-1].date
        frozen = _suspended(run.world, approval, date.max) | _left_alone(run.world, approval)
        frozen = frozen if top != "PLAIN" else set()
        for day in (run.day_from(top, review.effective), last):
            joined = _joined_by_conversion(run, top, day)
            joined |= _added(run, top, day)
            counts = Counts(run.world, approval, day, joined, _entered(run, approval, day))
            # A member that the review left alone passes its old count to what comes out of it.
            for change in run.world.count_changes:
                if change.source in frozen:
                    frozen.add(change.security)
            for company, shares in _shares(run.at_close(top, day)).items():
                assert company in frozen or counts.allows(company, shares), (
                    f"{top} holds {shares:,.0f} shares of {company} on {day}, not "
                    + " to ".join(f"{float(e):,.0f}" for e in sorted(set(counts.bounds(company))))
                )
            if top == "PLAIN":
                _assert_floats(run, day)


def _assert_floats(run: Run, day: date) -> None:
    """A plain index follows every float at once, but a bidder's only when the target has left."""
    bidders = {e.terms.get("other") for e in run.world.endings if day - timedelta(4) < e.day <= day}
    for company, holding in run.at_close("PLAIN", day).items():
        floated = run.world.at(day).floats[company]
        assert company in bidders or same(holding.investability, floated), (
            f"PLAIN has {company} at a float of {holding.investability} on {day}, not {floated}"
        )


def _added(run: Run, top: str, by: date) -> dict[str, date]:
    return {
        row["security"]: row["date"]
        for row in (fact.cells for fact in run.world.rows("members"))
        if (row["index"], row["change"]) == (top, "add") and row["date"] <= by
        if row["security"] not in run.at_close(top, run.day_before(top, row["date"]))
    }


def _entered(run: Run, approval: Approval, by: date) -> dict[str, date]:
    """The acquirers that have taken a member's place since a review, each with its date."""
    held = acquirers(run.world) & run.at_close(approval.top, by).keys()
    return {
        security: day
        for security in held
        for occasion, day in run.decided(approval.top)
        if occasion.startswith(f"entry of {security} for ")
        if approval.review.effective < day <= by
    }


def _joined_by_conversion(run: Run, top: str, by: date) -> dict[str, date]:
    return {
        each.terms["other"]: each.day
        for each in run.world.endings
        if each.type == "conversion" and not each.into_successor and each.day <= by
        if each.terms["other"] not in run.at_close(top, run.day_before(top, each.day))
    }


def _shares(holdings: Holdings) -> dict[str, float]:
    shares = defaultdict(float)
    for line, holding in holdings.items():
        if not line.endswith(" call"):
            shares[company_of(line)] += holding.shares
    return shares


# Law 4


def the_parts_add_up(run: Run) -> None:
    for top in TOPS:
        names = [top, f"{top}-1", f"{top}-2"]
        for whole, *parts in zip(*map(run.levels, names), strict=True):
            assert {part.date for part in parts} == {whole.date}, f"{top}'s days differ"
            value, total = whole.market_cap, fsum(part.market_cap or 0 for part in parts)
            # From 2018 a GPR index's capping factors include the GRESB factors.
            if (run.scenario.index(top).is_capped or top == "GPR") and not same(value, total):
                value = _uncapped(run, top, whole)
                total = fsum(map(_uncapped, (run, run), names[1:], parts))
            assert same(value, total), (
                f"{top} is worth {value:,.0f} on {whole.date}, and its parts {total:,.0f}"
            )


def _uncapped(run: Run, index: str, level: Level) -> float:
    holdings = run.at_close(index, level.date).values() if level.market_cap else ()
    return fsum(level.market_cap * each.weight / each.capping_factor for each in holdings)


# Law 5


def a_review_prints_what_is_held(run: Run) -> None:
    for approval in run.scenario.approvals:
        late = _learnt_later(run.world, approval) or _sunday_surprises(run, approval)
        # What was learnt since the approval shows when the recorded review is printed again.
        has_entries = run.world.rows("listings") or acquirers(run.world)
        if again := bool(late or (approval.top != "PLAIN" and has_entries)):
            changes = run.ledger.review(approval.top, str(approval.review)).changes
        else:
            changes = run.printed[approval].changes
        rows = [row for row in changes.to_dicts() if row["change"] != "remove"]
        for index in run.scenario.family(approval.top):
            printed = {row["security"]: row for row in rows if row["index"] == index.id}
            _assert_held(run, index, approval, printed)
            if not late:
                _assert_weighted(run, index, approval, printed, again)
    basket_laws.what_is_asked_for_is_held(run)


def _learnt_later(world: World, approval: Approval) -> list[Fact]:
    return [
        fact
        for fact in world.facts
        if fact.table in ("actions", "shares", "securities")
        and approval.known_by < fact.known
        and fact.day <= approval.review.effective
        and not any(fact.day == each.day and _about(fact, each) for each in world.rows("listings"))
    ]


def _sunday_surprises(run: Run, approval: Approval) -> list[str]:
    """GPR 5.10's shares follow their company's Sunday close. Friday can't know if it has one."""
    world, sunday = run.world, approval.review.effective - timedelta(1)
    if approval.top != "GPR" or approval.known_by >= sunday:
        return []
    due = [
        each.security
        for each in world.count_changes
        if each.type == "rights" and each.day == sunday and each.terms.get("underwritten")
    ]
    unlike_the_last = world.at(sunday).closed ^ world.at(sunday - timedelta(7)).closed
    return [e for e in due if e in unlike_the_last and run.scenario.index("GPR").has_weekends]


def _about(fact: Fact, other: Fact) -> bool:
    return fact.cells["security"] == other.cells["security"]


def _assert_held(run: Run, index: Index, approval: Approval, printed: dict) -> None:
    review, where = approval.review, f"{index.id}'s review {approval.review}"
    day = run.day_from(index.id, review.effective)
    held = defaultdict(float)
    holdings = run.at_open(index.id, day)
    for line, holding in holdings.items():
        held[company_of(line)] += holding.weight
    # If every market is closed on the Monday, the next open has later days' changes as well.
    if day != review.effective:
        return
    priced_on = review.priced_on(index.rulebook)
    moved = _moved(run.world, index, priced_on, day)
    if index.is_equal and moved and (frozen := _left_alone(run.world, approval)):
        # One added since has the average weight at those prices, and the review leaves it so.
        moved |= frozen - run.at_close(index.id, priced_on).keys()
    assert held.keys() == printed.keys(), f"{where} prints {sorted(printed)}, not {sorted(held)}"
    still = [company for company in printed if company not in moved]
    printed_total = fsum(printed[company]["weight_after"] for company in still)
    held_total = fsum(held[company] for company in still)
    for company in still:
        weight = printed[company]["weight_after"]
        assert same(weight * held_total, held[company] * printed_total), (
            f"{where} prints {company} at {weight:.6%}, and it opens at {held[company]:.6%}"
        )
    # A price-weighted index holds one share of each, whatever the counts.
    for company, row in () if index.is_price_weighted else printed.items():
        # Rights keep a member's value in an equal index, so its factor follows a moved price.
        follows_price = index.is_equal and company in moved
        for name in ("shares", "investability", *["capping_factor"] * (not follows_price)):
            figure = getattr(holdings[company], name)
            assert same(row[name], figure), (
                f"{where} prints {company}'s {name} as {row[name]}, not {figure}"
            )


def _moved(world: World, index: Index, priced_on: date, effective: date) -> set[str]:
    """Companies whose prices move after they are weighed, with no adjustment for it."""
    moving = {"redenomination", *(GPR_INCOME if index.rulebook == "gpr" else INCOME)}
    actions = world.entitled(priced_on, effective)
    moved = {action.security for action in actions if action.type in moving}
    for action in world.entitled(date.min, effective):
        if action.is_spin_off_at_zero and action.day > priced_on:
            moved |= {action.security, action.other}
        elif action.is_spin_off_at_zero and not world.at(priced_on).prices[action.other].amount:
            moved.add(action.other)
    for fact in sorted(world.rows("actions"), key=lambda each: each.day):
        row = fact.cells
        if row["type"] not in HANDOUTS or not priced_on < fact.day <= effective:
            continue
        if row.get("other") in moved:  # It is valued at another's close, which has moved.
            moved.add(row["security"])
        elif row["security"] in moved and {"other", "ex_price"} <= row.keys():
            moved.add(row["other"])  # It is worth what a price that has moved loses.
    for fact in world.rows("members"):
        row = fact.cells
        if row["index"] == index.top and row["change"] == "add" and "price" in row:
            moved |= {row["security"]} if priced_on < fact.day <= effective else set()
    for ending in world.endings:
        if ending.into_successor and ending.security in moved:
            moved.add(ending.terms["other"])
    return moved


def _assert_weighted(run: Run, index: Index, approval: Approval, printed: dict, again: bool):
    """The weights are those that the index's definition asks for, fast entrants included."""
    frozen, review = _left_alone(run.world, approval), approval.review
    if again and approval.known_by < review.effective:
        # A later action's factor is now of the close that a dividend has lowered.
        moved = _moved(run.world, index, review.priced_on(index.rulebook), review.effective)
        if index.is_equal:
            frozen |= moved
        elif moved & printed.keys():  # That shifts every weight, so the cap is seen as approved.
            rows = run.printed[approval].changes.to_dicts()
            printed = {row["security"]: row for row in rows if row["index"] == index.id}
    weights = {name: row["weight_after"] for name, row in printed.items() if name not in frozen}
    if index.is_equal:
        # A spin-off that is still at zero can be given no weight.
        priced = run.world.at(review.priced_on(index.rulebook)).prices
        at_zero = {e.other for e in run.world.entitlements if e.is_spin_off_at_zero}
        at_zero -= {name for name, price in priced.items() if price.amount}
        weights = {name: weight for name, weight in weights.items() if name not in at_zero}
        assert same(min(weights.values()), max(weights.values())), f"{index.id} has {weights}"
    elif index.is_capped:
        assert max(weights.values()) <= CAP + 1e-9, f"{index.id} has {weights}"


# Law 6


def a_review_trades_only_what_can_be_traded(run: Run) -> None:
    world = run.world
    for approval in run.scenario.approvals:
        suspended = _suspended(world, approval, approval.known_by)
        day = run.day_from(approval.top, approval.review.effective)
        eve = run.day_before(approval.top, day)
        ended = _ended(world, TOPS[approval.top], approval.review.effective)
        for index in run.scenario.family(approval.top) if suspended or ended else ():
            before, after = run.at_close(index.id, eve), run.at_open(index.id, day)
            where = f"{index.id}'s review {approval.review}"
            others = _changed_otherwise(world, index, eve, day)
            for company in after.keys() - before.keys() - others:
                assert company not in ended, f"{where} adds {company}, which has ended"
                assert company not in suspended, f"{where} adds {company}, which is suspended"
            for company in suspended & before.keys() - others - ended:
                assert company in after, f"{where} sells {company}, which is suspended"
                _assert_not_resized(world, index, company, eve, day, before, after)
    for top, rulebook in TOPS.items():
        last = run.levels(top)[-1].date
        held = _ended(world, rulebook, last - timedelta(14)) & run.at_close(top, last).keys()
        assert not held, f"{top} still holds {held} on {last}"
    basket_laws.a_rebalance_trades_only_what_can_be_traded(run)
    basket_laws.targets_warn_of_a_suspended_security(run)


def _suspended(world: World, approval: Approval, known_by: date) -> set[str]:
    """Those with no close to deal at when the review takes effect, as far as was known."""
    effective = approval.review.effective
    return {
        each.security
        for each in world.suspensions
        if each.known <= known_by and each.start <= effective <= each.traded_again
    }


def _left_alone(world: World, approval: Approval) -> set[str]:
    """The suspended, and those not yet seen to trade again."""
    effective, known_by = approval.review.effective, approval.known_by
    return _suspended(world, approval, known_by) | {
        each.security
        for each in world.suspensions
        if each.known <= known_by < each.traded_again and each.start <= effective
    }


def _ended(world: World, rulebook: str, by: date) -> set[str]:
    def ends(ending: Ending) -> bool:
        return not ending.is_partial and (ending.type != "listing_change" or rulebook != "plain")

    return {each.security for each in world.endings if each.day <= by and ends(each)}


def _changed_otherwise(world: World, index: Index, eve: date, day: date) -> set[str]:
    """Companies that something other than the review may bring in or take out at its open."""
    named = {
        fact.cells["security"]
        for fact in world.facts
        if fact.table in ("members", "securities") and eve < fact.day <= day
    }
    recent = eve - timedelta(7)
    finals = {e.security for e in final_prices(world, index.rulebook) if recent < e.day <= day}
    endings = [each for each in world.endings if recent < each.day <= day]
    targets = {each.security for each in endings if each.is_partial}
    converted = {each.terms["other"] for each in endings if each.type == "conversion"}
    written_off = finals - {each.security for each in endings}
    return named | written_off | targets | converted


def _assert_not_resized(
    world: World, index: Index, company: str, eve: date, day: date, before, after
) -> None:
    changes = [
        change
        for change in world.count_changes
        if change.security == company
        and change.day <= day
        and (
            eve < due_date(change, index.rulebook) < date.max
            # Rights keep an equal member's value from the ex-date, whenever their shares are due.
            or (index.is_equal and change.type == "rights" and eve < change.day)
        )
    ]
    reported = any(
        fact.cells["security"] == company and eve < fact.day <= day for fact in world.rows("shares")
    )
    # Its own actions go on, and a plain index follows each report at once.
    if (reported and index.rulebook == "plain") or any(each.type != "split" for each in changes):
        return
    ratio = 1 if index.is_price_weighted else prod(float(change.ratio) for change in changes)
    was, now = (_shares(each)[company] for each in (before, after))
    # The float that a rights issue leaves applies when its nil-paid line ends.
    floated = any(
        each.security == company and "free_float" in each.terms
        for each in world.count_changes
        if f"{each.terms.get('id')} nil-paid" in before.keys() - after.keys()
    )
    weight = (after if floated else before)[company].investability
    for each in world.count_changes if index.rulebook == "gpr" else ():
        # Where its shares wait for a review, the float applies on the ex-date.
        is_own = each.security == company and each.type == "rights" and eve < each.day <= day
        if is_own and due_date(each, "gpr") == date.max:
            weight = each.terms.get("free_float", weight)
    was *= weight
    was *= before[company].capping_factor * ratio
    now *= after[company].investability * after[company].capping_factor
    assert same(was, now), f"{index.id} resizes {company} by {now / was:.4f} on {day}, suspended"


# Law 7


def irrelevant_facts_change_nothing(run: Run) -> None:
    """The facts come last. In every tenth history, each review is approved with them in."""
    scenario = with_irrelevant_facts(run.scenario)
    before = {index.id: run.levels(index.id) for index in scenario.indexes}
    if scenario.seed % 10 == 0:
        with Run(scenario) as other:
            _assert_unchanged(before, other)
    else:
        tables = Tables()
        for fact in scenario.extra_facts:
            tables.add(fact.table, **fact.cells)
        run.import_(tables)
        _assert_unchanged(before, run)
    basket_laws.share_reports_move_no_weight(run, scenario.extra_facts)


def _assert_unchanged(before: dict[str, list[Level]], run: Run) -> None:
    for index, levels in before.items():
        days = {each.date for each in levels} ^ {each.date for each in run.levels(index)}
        assert not days, f"{index} gains or loses {sorted(map(str, days))}"
        for level, changed in zip(levels, run.levels(index), strict=True):
            for name in ("capital", "total_return", "net_return", "market_cap"):
                was, now = (getattr(each, name) or 0 for each in (level, changed))
                assert same(was, now), f"{index}'s {name} on {level.date} was {was}, and is {now}"


def with_irrelevant_facts(scenario):
    world, random = scenario.world, Random(scenario.seed)
    timetable, facts = world.timetable, {}

    def add(table: str, day: date, security: str, **cells) -> None:
        if timetable.base < day < timetable.last:
            row = {"date": day, "security": security, **cells}
            facts[table, day, security] = Fact(table, row, max(day, world.learnt_by(security, day)))

    for _ in range(6):
        add(
            "prices",
            timetable.draw_day(random) + timedelta(random.randint(0, 3)),
            "OUTSIDER",
            close=7,
        )
    for each in world.suspensions:
        day = each.start + timedelta(random.randint(0, 5))
        if day < each.resumed:
            add("prices", day, each.security, close=999, volume=0)
    reported = {(fact.day, fact.cells["security"]) for fact in world.rows("shares")}
    for change in world.count_changes:
        day = change.day + timedelta(random.choice([0, 0, 1, 3]))
        shares = world.at(day).shares[change.security]
        if shares.denominator == 1 and (day, change.security) not in reported:
            add("shares", day, change.security, shares=int(shares))
    return replace(scenario, extra_facts=list(facts.values()))


LAWS = {
    1: no_news_no_return,
    2: a_fund_can_track_it,
    3: shares_are_conserved,
    4: the_parts_add_up,
    5: a_review_prints_what_is_held,
    6: a_review_trades_only_what_can_be_traded,
    7: irrelevant_facts_change_nothing,
}
