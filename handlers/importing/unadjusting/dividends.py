"""Puts back, as they were paid, dividends that a vendor has divided by later splits."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from math import isclose, prod

import numpy as np

from paasche.domain.actions import Action
from paasche.domain.actions.capital import Split
from paasche.domain.actions.distributions import (
    Dividend,
    SpecialDividend,
)
from paasche.domain.events import Fact
from paasche.domain.refusal import Fault
from paasche.handlers.importing.submission import Submission
from paasche.handlers.importing.unadjusting.causes import (
    SAME_AMOUNT,
    VendorActions,
    cause_of,
    shares_for_one,
    turn,
)
from paasche.projections.facts import Facts
from paasche.projections.market.dates import date_of


def check_listed_splits(facts: Facts, arriving: list[Fact], found: Submission) -> None:
    """A source that divides its dividends by splits lists as one whatever it divides them by."""
    listed = [e for e in arriving if isinstance(e, Split) and e.file in found.adjusted_amounts]
    if not (fresh := [each for each in listed if not facts.standing(Action, each.id)]):
        return
    facts.window.require_all()  # A dividend of any age may have been divided.
    actions = VendorActions(facts, arriving)
    given = {each.id for each in arriving if isinstance(each, Action)}
    for split in fresh:
        by, own = found.adjusted_amounts[split.file or ""].by, actions.of(split.security)
        for other in own:
            is_rival = cause_of(other) != "dividends" and not isinstance(other, Split)
            if is_rival and other.ex_date == split.ex_date and other.file != split.file:
                problem = (
                    f"{split.title} is on the day of {other.id}, which {by} may list as a split, "
                    "so it would count twice. Take the row out, and give any true split in "
                    "actions.csv."
                )
                found.reject("actions", split.fault(problem))
        paid = (e for e in own if isinstance(e, Dividend | SpecialDividend) and e.id not in given)
        if earlier := [each for each in paid if turn(each) < turn(split)]:
            doubt = (
                f"{split.id} follows dividends that are in the ledger, such as {earlier[-1].id} "
                f"from {earlier[-1].file}. Any that came from {by} after the split are divided by "
                "it: import them again with --closes adjusted --correct."
            )
            found.warnings.append(str(split.fault(doubt)))


def as_paid(actions: VendorActions, arriving: list[Fact], found: Submission) -> list[Fact]:
    """A dividend is adjusted if its layout says so, or if it is the one beside the closes."""
    copied = {each.id: each for each in _copied_from_closes(actions, found)}
    rows, restored = list[Fact](), defaultdict[str | None, list[str]](list)
    spun: dict[tuple[str | None, str], None] = {}
    for fact in arriving:
        source = found.adjusted_amounts.get(fact.file or "")
        if isinstance(fact, Dividend | SpecialDividend) and (source or fact.id in copied):
            copied.pop(fact.id, None)
            splits = actions.splits_after(fact)
            for later in actions.of(fact.security) if source else ():
                if cause_of(later) == "spin_offs" and later.ex_date > fact.ex_date:
                    spun[fact.file, later.id] = None
            if splits and source and not source.undo:
                problem = (
                    f"dividends from {source.by} are divided by later splits, such as "
                    f"{splits[0].id}. Say --closes adjusted to put them back as paid, or --closes "
                    "raw if the file was made before the split."
                )
                found.reject("actions", Fault(problem, fact.file))
            elif splits:
                fact = fact.model_copy(update={"amount": _times(fact.amount, splits)})
                restored[fact.file].append(f"{fact.id} to {fact.amount}")
        rows.append(fact)
    for file, each in restored.items():
        more = f", ... ({len(each):,} in all)" if each[3:] else ""
        found.warnings.append(
            f"{file}: split-adjusted dividends were put back as paid: {', '.join(each[:3])}{more}."
        )
    found.warnings += (
        f"{file}: the dividends before {spin_off} may be divided for it too, as Yahoo's are, and "
        "that is not put back. Check one against the company's."
        for file, spin_off in spun
    )
    for file, source in found.adjusted_amounts.items():
        found.warnings.append(
            f"{file}: dividends from {source.by} are split-adjusted, so each later split must be "
            "in the ledger or in this import."
        )
    for known in copied.values():
        paid = _times(known.amount, actions.splits_after(known))
        problem = (
            f"{known.id} is in the ledger as {known.amount}, which is split-adjusted like the "
            f"closes. It was paid as {paid}. Import it again with them, using --correct."
        )
        found.reject("actions", known.fault(problem))
    return rows


def _times(amount: Decimal, splits: list[Action]) -> Decimal:
    return Decimal(f"{float(Fraction(amount) * prod(map(shares_for_one, splits))):.12g}")


def _copied_from_closes(
    actions: VendorActions, found: Submission
) -> Iterator[Dividend | SpecialDividend]:
    for part in found.columns:
        if not (part.adjusted and part.adjusted.undo and "dividends" in part.values):
            continue
        for place in np.flatnonzero(part.values["dividends"] > 0):
            shown, day = float(part.values["dividends"][place]), date_of(part.days[place])
            own = actions.of(part.names[part.series[place]])
            paid = [
                e for e in own if isinstance(e, Dividend | SpecialDividend) and e.ex_date == day
            ]
            # A vendor shows one sum for a day's ordinary and special dividends.
            for group in (paid, *([each] for each in paid)):
                times = prod(map(shares_for_one, actions.splits_after(group[0]))) if group else 1
                total = float(sum(each.amount for each in group))
                if times != 1 and isclose(total, shown, rel_tol=SAME_AMOUNT):
                    yield from group
                    break
