"""What every change must leave true: all names resolve, and all indexes calculate."""

from collections.abc import Iterable, Iterator, Set
from itertools import count

import numpy as np

from paasche.domain.companies import ReportLineStated, ReportPublished
from paasche.domain.events import Fact
from paasche.domain.governance import RuleAmended
from paasche.domain.indexes import Index, IndexDefined
from paasche.domain.reference import SecurityDescribed
from paasche.domain.refusal import Fault, Refused, suggestion
from paasche.domain.rulebooks import RULEBOOKS
from paasche.domain.values import Kind
from paasche.handlers.committing import Head
from paasche.handlers.importing.targets import target_faults
from paasche.handlers.overlay_faults import level_faults, misplaced_facts, overlay_objections
from paasche.projections.calculation import Calculation
from paasche.projections.facts import Facts
from paasche.projections.indexes.holdings import Holdings, unvalued
from paasche.projections.indexes.levels import levels_of, totals_of
from paasche.projections.market.dates import date_of, is_weekday
from paasche.projections.market.lists import Lists
from paasche.reviews.weighting import cap_of

# Each compares a name with every known one, and nobody reads thousands.
_MOST_HINTS = 100


class Names:
    """The securities and indexes that facts may refer to."""

    def __init__(self, facts: Facts, arriving: Iterable[Fact] = ()) -> None:
        securities = {entry.event.security for entry in facts.current(SecurityDescribed)}
        indexes = {entry.event.id for entry in facts.current(IndexDefined)}
        for fact in arriving:
            if isinstance(fact, SecurityDescribed):
                securities.add(fact.security)
            elif isinstance(fact, IndexDefined):
                indexes.add(fact.id)
        self.known = {Kind.SECURITY: securities, Kind.INDEX: indexes}
        self._complaints = count()

    def unknown(self, fact: Fact) -> list[tuple[Kind, str]]:
        return [
            (kind, name)
            for kind, known in self.known.items()
            for name in fact.references(kind)
            if name not in known
        ]

    def complaint(self, kind: Kind, name: str) -> str:
        noun, file = (
            ("security", "securities.csv") if kind is Kind.SECURITY else ("index", "indexes.toml")
        )
        hint = suggestion(name, self.known[kind]) if next(self._complaints) < _MOST_HINTS else ""
        return f"{name} is not a known {noun}.{hint} Add it to {file}, or mend the name."


def structure_faults(calculation: Calculation) -> Iterator[Fault]:
    """Faults that leave nothing to calculate with."""
    master = calculation.market.master
    reader = next((e.id for e in calculation.indexes.values() if e.needs_countries), None)
    needed = ("currency", "country") if reader else ("currency",)
    for security, profiles in master.profiles.items():
        first = profiles[0]
        if missing := [name for name in needed if name not in first.attributes]:
            remedy = f"Give {'both' if reader else 'one'} on its earliest row"
            why = f": the index {reader} needs countries" if "country" in missing else ""
            text = f"{security} has no {' or '.join(missing)}. {remedy}{why}."
            yield first.entry.event.fault(text)
    for amended in calculation.facts.stated(RuleAmended):
        if amended.rulebook not in RULEBOOKS:
            yield amended.fault(
                f"{amended.rulebook} is not a rulebook. Use {', '.join(RULEBOOKS)}."
            )
        else:
            yield from map(amended.fault, RULEBOOKS[amended.rulebook].settings.objections(amended))
    for line in calculation.facts.stated(ReportLineStated):
        if not calculation.facts.standing(ReportPublished, line.security, line.year_end):
            yield line.fault(
                f"{line.security} has no report for {line.year_end}. Add it to reports.csv."
            )
    yield from target_faults(calculation)
    yield from misplaced_facts(calculation)
    for defined in calculation.facts.stated(IndexDefined):
        index = calculation.indexes.get(defined.id)
        objections = _objections(calculation, index) if index else [_CIRCLE]
        if defined.underlying:
            objections = overlay_objections(calculation, defined)
        elif defined.parent in calculation.overlays:
            holder = calculation.beneath(defined.parent)[-1].id
            objections = [f'has a parent with no members. Give it parent = "{holder}".']
        yield from (defined.fault(defined.fault_text(each)) for each in objections)


_CIRCLE = "has no top parent: its parents form a circle. Take the parent off one of them."


def _objections(calculation: Calculation, index: Index) -> Iterator[str]:
    if index.rulebook not in RULEBOOKS:
        hint = suggestion(index.rulebook, RULEBOOKS)
        yield f"has the unknown rulebook {index.rulebook}.{hint} Use {', '.join(RULEBOOKS)}."
        return
    if index.variant not in (None, *(variants := RULEBOOKS[index.rulebook].variants)):
        yield f"has the unknown variant {index.variant}. Use {', '.join(variants) or 'none'}."
    if index.end_date and index.end_date < index.base_date:
        yield f"ends on {index.end_date}, before its base date. Check both dates."
    if index.parent and index.base_date < (start := calculation.indexes[index.parent].base_date):
        yield f"begins before its parent does, on {start}. Give it that base_date or a later one."
    if _definition(calculation, index).cap_by and not any(
        cap_of(calculation, each) for each in calculation.descendants({index.id})
    ):
        yield "has cap_by and no cap. Give it the cap that those lines share, or take cap_by off."
    if index.weighs_itself:
        yield from _with_no_reviews(calculation, index)
    if lists := calculation.market.lists.get(index.id):
        yield from _with_lists(calculation, index, lists)
    columns = calculation.market.master.attribute_names | {*RULEBOOKS[index.rulebook].class_names}
    for name in sorted(index.attributes_read - columns):
        yield (
            f"filters on {name}, which no security has.{suggestion(name, columns)} "
            "Add that column to securities.csv."
        )


def _with_no_reviews(calculation: Calculation, index: Index) -> Iterator[str]:
    how = 'weighting = "target"' if index.weighting == "target" else "rebalance"
    others = {
        f"the rulebook {index.rulebook}": index.rulebook != "plain",
        "a scale": index.scale,
        "match_parent": index.match_parent,
        "rebalance": index.weighting == "target" and index.rebalance,
        "a tilt": index.weighting == "target" and index.tilt,
        "a parent with no targets": index.weighting == "target"
        and index.parent
        and calculation.indexes[index.parent].weighting != "target",
    }
    for what in (name for name, has in others.items() if has):
        yield f"has {how}, which cannot go with {what}. Keep one."


def _with_lists(calculation: Calculation, index: Index, lists: Lists) -> Iterator[str]:
    others = {
        "a parent": index.parent,
        f'weighting = "{index.weighting}"': index.weighting not in ("market-cap", "price"),
        "rebalance or a tilt": index.rebalance or index.tilt,
        "a cap": index.cap not in (None, "none") or index.country_cap or index.scale,
        "rows in members.csv": index.id in calculation.market.membership_rows,
        "a recorded review": index.id in calculation.decisions,
    }
    for what in (name for name, has in others.items() if has):
        yield f"follows daily lists, so it cannot also have {what}. Give the lists their own index."
    weekend = next((day for day in lists.days if not is_weekday(day)), None)
    if weekend and index.calendar == "weekdays":
        yield f'has a list for {date_of(weekend)}, at a weekend. Give it calendar = "trading".'


def calculation_faults(head: Head, after: Calculation, damaged: Set[str]) -> Iterator[Fault]:
    """Faults that show when every index is calculated in every currency that it publishes."""
    faults = list(_faults_of_members(head, after, damaged))
    return iter(faults) if faults or damaged else level_faults(after)


def _faults_of_members(head: Head, after: Calculation, damaged: Set[str]) -> Iterator[Fault]:
    yield from (fault for _, fault in after.timeline().faults)
    # What a rejected row would have supplied is an echo of its fault, not a second one.
    valued = not damaged & {"prices", "shares", "fx"}
    complete = not damaged & {"securities", "prices", "members", "indexes"}
    for done, index in enumerate(after.indexes.values()):
        head.progress("Calculating the indexes", done, len(after.indexes))
        holdings = after.holdings(index.id)
        yield from (*holdings.impossible, *(holdings.faults if complete else ()))
        if not valued:
            continue
        if not (holdings.rows or holdings.is_resumed) and index.base_date <= head.today:
            yield from _never_valued(after, index)
        yield from (lacking := list(unvalued(holdings)))
        blocked = lacking or holdings.faults or holdings.impossible
        for currency in index.published_currencies:
            try:
                if blocked:  # There are no levels to keep, but a rate may be missing as well.
                    levels_of(holdings, totals_of(holdings), currency, "close")
                elif currency == index.currency or _lacks_a_rate(holdings, currency):
                    after.levels(index.id, currency)
            except Refused as refusal:
                defined = _definition(after, index)
                yield from (f if f.file else defined.fault(f.message) for f in refusal.faults)


def _lacks_a_rate(holdings: Holdings, currency: str) -> bool:
    """Nothing else can stop an index in a second currency once it calculates in its own."""
    return bool(np.isnan(holdings.rates(currency)[holdings.rows.start : holdings.rows.stop]).any())


def _never_valued(calculation: Calculation, index: Index) -> Iterator[Fault]:
    """An index may wait for its base date's closes, but not on members that nothing is known of."""
    timeline = calculation.timeline()
    for security in index.members or ():
        column, lacking = timeline.column[security], []
        if np.isnan(timeline.closing[-1, column]):
            lacking.append(("price", "prices.csv"))
        if index.weighting == "market-cap" and np.isnan(timeline.held[-1, column]):
            lacking.append(("shares", "shares.csv"))
        for what, file in lacking:
            yield _definition(calculation, index).fault(
                f"{security} is a member of {index.id} on {index.base_date} but has no {what}. "
                f"Import {file} with the index, or before it."
            )


def _definition(calculation: Calculation, index: Index) -> IndexDefined:
    entry = calculation.facts.standing(IndexDefined, index.id)
    assert entry
    return entry.event
