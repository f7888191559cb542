"""Publishing levels, and deciding what to do when published ones prove wrong."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from paasche.domain.batches import Batch, Floats, Integers
from paasche.domain.indexes import RETURN_TYPES
from paasche.domain.policy import Outcome
from paasche.domain.publication import (
    CALCULATED,
    DifferenceJudged,
    DifferenceSettled,
    LevelsPublished,
    PolicyAdopted,
    series_name,
)
from paasche.domain.refusal import Fault, Refused
from paasche.handlers.client_notice import client_notice
from paasche.handlers.committing import Decision, Head
from paasche.projections.levels import Levels
from paasche.projections.market import date_of
from paasche.replay.assessment import Assessment, Compared, Difference, assess, unjudged
from paasche.store.log import Draft

_ROWS_IN_A_BATCH = 250_000
_BY_A_PERSON = "decided by a person"


@dataclass(frozen=True)
class Block:
    """Some days of one index in one currency."""

    index: str
    currency: str
    days: Integers
    told: Floats
    calculated: Floats
    market_cap: Floats


def decide_publish(head: Head, through: dt.date, indexes: Sequence[str]) -> Decision[list[Block]]:
    calculation, record = head.calculation, head.record
    chosen = [calculation.index(name) for name in dict.fromkeys(indexes or calculation.indexes)]
    if differences := unjudged(record, calculation, [index.id for index in chosen]):
        raise Refused([_blocked(head, each) for each in differences], "Nothing was published.")
    blocks, notices = [], []
    for index in chosen:
        last = min(through, calculation.rulebook(index.rulebook).last_publishable(head.today))
        for currency in index.published_currencies:
            levels = calculation.levels(index.id, currency)
            told, _ = record.columns(index.id, currency, RETURN_TYPES[:1])
            new = (levels.days <= last.toordinal()) & ~np.isin(levels.days, told)
            if new.any():
                calculated = levels.returns()[new]
                linked = calculated * record.link(index.id, currency)
                days = levels.days[new]
                blocks.append(
                    Block(index.id, currency, days, linked, calculated, levels.market_cap[new])
                )
        days = calculation.levels(index.id).days
        if ((last.toordinal() < days) & (days <= through.toordinal())).any():
            notices.append(f"{index.id} is held back after {last}: its rules publish a day later.")
    return Decision(list(_publications(blocks, calculated_at=head.number)), blocks, notices=notices)


def _blocked(head: Head, difference: Difference) -> Fault:
    remedy = 'Judge it with `paasche recalc --apply --reason "..."`.'
    if _already_referred(head, difference):
        remedy = (
            f"It was referred: decide it with `paasche recalc --index {difference.index} --apply "
            "--decision ...`."
        )
    return Fault(
        f"{difference.index} now differs from its published levels from "
        f"{date_of(difference.days[0])}, "
        f"by up to {difference.impact_bp:,.2f} bp. {remedy}"
    )


def _already_referred(head: Head, difference: Difference) -> bool:
    return any(
        (last.decision, last.first_date, last.impact_bp)
        == ("refer", date_of(difference.days[0]), difference.impact_bp)
        for _, _, _, last in head.record.judgements(difference.index)[-1:]
    )


def decide_recalc(
    head: Head,
    given: PolicyAdopted | None,
    default: PolicyAdopted,
    indexes: Sequence[str],
    decision: Outcome | None,
    reason: str,
) -> Decision[list[Assessment]]:
    policy = given or head.record.policy or default
    found = assess(head.knowledge, head.number, policy.policy, indexes)
    if decision:
        found = [replace(a, decision=decision, rule=_BY_A_PERSON) if a.error else a for a in found]
    drafts: list[Draft] = []
    for each in found:
        if each.error and not (
            each.decision == "refer" and _already_referred(head, each.difference)
        ):
            drafts += _carried_out(head, each, policy.policy.name, reason)
    if policy != head.record.policy and (given or drafts):
        drafts.insert(0, Draft(policy))
    return Decision(drafts, found)


def _carried_out(head: Head, assessment: Assessment, policy: str, reason: str) -> Iterator[Draft]:
    difference, error, decision = assessment.difference, assessment.error, assessment.decision
    assert error
    settled, restated = zip(
        *(_blocks(head, difference, each) for each in difference.series), strict=True
    )
    links = {each.currency: _link(each) for each in difference.series}
    shown = restated if decision == "restate" else [replace(b, told=b.calculated) for b in settled]
    changes = [
        (old.currency, old.days, old.told, new.told)
        for old, new in zip(settled, shown, strict=True)
    ]
    yield Draft(
        DifferenceJudged(
            index=difference.index,
            first_date=error.first_day,
            last_date=date_of(difference.days[-1]),
            impact_bp=error.impact_bp,
            age_days=error.age_days,
            kinds=tuple(sorted(error.kinds)),
            causes=assessment.causes,
            decision=decision,
            rule=assessment.rule,
            policy=policy,
            calculated_at=head.number,
            links=links if decision == "carry" else None,
            notice=client_notice(head, assessment, policy, reason, changes),
        )
    )
    if decision != "refer":
        yield from _batches(DifferenceSettled, [each for each in settled if len(each.days)])
    if decision == "restate":
        blocks = [each for each in restated if len(each.days)]
        yield from _publications(blocks, calculated_at=head.number, restatement=True)


def _blocks(head: Head, difference: Difference, series: Compared) -> tuple[Block, Block]:
    """The affected days as they stand published, and as a restatement would publish them."""
    days, told, accepted = series.published
    within = (days >= difference.days[0]) & (days <= difference.days[-1])
    levels: Levels = head.calculation.levels(difference.index, series.currency)
    market_cap = np.append(np.nan, levels.market_cap)[np.searchsorted(levels.days, days, "right")]
    old = Block(
        difference.index,
        series.currency,
        *(a[within] for a in (days, told, series.now, market_cap)),
    )
    if (head.record.link(difference.index, series.currency) == 1).all():
        return old, replace(old, told=old.calculated)
    # An error that was carried stays carried: only the new one's effect is applied.
    return old, replace(old, told=old.calculated * _ratio(told, accepted)[within])


def _link(series: Compared) -> tuple[float, float, float]:
    if not len(series.now):
        return 1.0, 1.0, 1.0
    capital, total, net = _ratio(series.published.levels[-1], series.now[-1]).tolist()
    return capital, total, net


def _ratio(told: Floats, calculated: Floats) -> Floats:
    usable = (told > 0) & (calculated > 0)
    ratio = np.divide(told, calculated, out=np.ones_like(told), where=usable)
    return np.where(np.abs(ratio - 1) < 1e-13, 1.0, ratio)


def _publications(blocks: list[Block], **fields: Any) -> Iterator[Draft]:
    return _batches(LevelsPublished, blocks, **fields)


def _batches(kind: type[Batch], blocks: list[Block], **fields: Any) -> Iterator[Draft]:
    if not blocks:
        return
    names = [series_name(block.index, block.currency) for block in blocks]
    series = np.repeat(np.arange(len(blocks)), [len(block.days) for block in blocks])
    days, told, calculated, market_cap = (
        np.concatenate([getattr(block, part) for block in blocks])
        for part in ("days", "told", "calculated", "market_cap")
    )
    values = dict(zip(RETURN_TYPES, told.T, strict=True))
    if kind is DifferenceSettled or not np.array_equal(told, calculated, equal_nan=True):
        values |= dict(zip(CALCULATED, calculated.T, strict=True))
    if kind is LevelsPublished:
        values["market_cap"] = market_cap
    for start in range(0, len(days), _ROWS_IN_A_BATCH):
        part = slice(start, start + _ROWS_IN_A_BATCH)
        columns = {measure: column[part] for measure, column in values.items()}
        yield Draft(kind.of(names, series[part], days[part], columns, **fields))
