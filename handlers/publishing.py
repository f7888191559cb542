"""Publishing levels, and deciding what to do when published ones prove wrong."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from paasche.domain.batches import Batch, Floats, Integers, Mask
from paasche.domain.indexes import RETURN_TYPES
from paasche.domain.policy import TOLERANCE_BP, Outcome
from paasche.domain.publication import (
    CALCULATED,
    LINKS,
    DifferenceJudged,
    DifferenceSettled,
    LevelsPublished,
    PolicyAdopted,
    series_name,
)
from paasche.domain.refusal import Fault, Refused
from paasche.handlers.client_notice import client_notice
from paasche.handlers.committing import Decision, Head
from paasche.projections.market import date_of
from paasche.replay.assessment import Assessment, Compared, Difference, assess, unjudged
from paasche.replay.cluster import Runner
from paasche.replay.comparison import gap_bp
from paasche.store.log import Draft

_ROWS_IN_A_BATCH = 250_000
_BY_A_PERSON = "decided by a person"
_COLUMNS = ("days", "told", "calculated", "links", "market_cap")


@dataclass(frozen=True)
class Block:
    """Some days of one index in one currency."""

    index: str
    currency: str
    days: Integers
    told: Floats
    calculated: Floats
    links: Floats
    market_cap: Floats

    def only(self, kept: Mask) -> "Block":
        parts = {part: getattr(self, part)[kept] for part in _COLUMNS}
        return Block(self.index, self.currency, **parts)


def decide_publish(head: Head, through: dt.date, indexes: Sequence[str]) -> Decision[list[Block]]:
    calculation, record = head.calculation, head.record
    chosen = [calculation.index(name) for name in dict.fromkeys(indexes or calculation.indexes)]
    if differences := unjudged(record, calculation, [index.id for index in chosen]):
        raise Refused([_blocked(head, each) for each in differences], "Nothing was published.")
    blocks, late, fresh, notices = [], [], [], []
    for index in chosen:
        last = min(through, calculation.rulebook(index.rulebook).last_publishable(head.today))
        for currency in index.published_currencies:
            levels = calculation.levels(index.id, currency)
            told, _ = record.columns(index.id, currency, RETURN_TYPES[:1])
            new = (levels.days <= last.toordinal()) & ~np.isin(levels.days, told)
            if not new.any():
                continue
            days, calculated = levels.days[new], levels.returns()[new]
            links = record.links_on(index.id, currency, days)
            figures = calculated * links, calculated, links, levels.market_cap[new]
            blocks.append(block := Block(index.id, currency, days, *figures))
            missed = days < told.max(initial=0)
            late.append(block.only(missed))
            fresh.append(block.only(~missed))
            if missed.any() and currency == index.currency:
                notices.append(
                    f"{index.id} has gained days within its published history, the first on "
                    f"{date_of(days[0])}. They are published too."
                )
        days = calculation.levels(index.id).days
        if ((last.toordinal() < days) & (days <= through.toordinal())).any():
            notices.append(f"{index.id} is held back after {last}: its rules publish a day later.")
    drafts = [
        *_batches(LevelsPublished, late, calculated_at=head.number, restatement=True),
        *_batches(LevelsPublished, fresh, calculated_at=head.number),
    ]
    return Decision(drafts, blocks, notices=notices)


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
    run: Runner,
) -> Decision[list[Assessment]]:
    policy = given or head.record.policy or default
    found = assess(head.knowledge, head.number, policy.policy, indexes, run)
    if decision:
        found = [replace(a, decision=decision, rule=_BY_A_PERSON) if a.error else a for a in found]
    drafts: list[Draft] = []
    for each in found:
        if each.error and not (
            each.decision == "refer" and _already_referred(head, each.difference)
        ):
            drafts += _carried_out(head, each, policy.policy.name, reason)
    notices = []
    if policy != head.record.policy and (given or drafts):
        drafts.insert(0, Draft(policy))
        notices.append(f"The policy {policy.policy.name!r} is now the one in force.")
    return Decision(drafts, found, notices=notices)


def _carried_out(head: Head, assessment: Assessment, policy: str, reason: str) -> Iterator[Draft]:
    difference, error, decision = assessment.difference, assessment.error, assessment.decision
    assert error
    lapses = decision not in ("carry", "refer") and _carried_in_vain(head, difference)
    settled, restated, changes = [], [], []
    links: dict[str, tuple[float, float, float]] | None
    links = {} if lapses or decision == "carry" else None
    for series in difference.series:
        old = _as_it_stands(head, difference.index, series)
        old = replace(old, links=np.ones_like(old.links)) if lapses else old
        within = (old.days >= difference.days[0]) & (old.days <= difference.days[-1])
        # An error that was carried stays carried.
        new = replace(old, told=old.calculated * old.links).only(within)
        restated.append(new)
        changes.append((old.currency, new.days, old.told[within], new.told))
        if links is not None and decision == "carry" and len(old.days):
            old = replace(old, links=_relinked(old.links, series.reference, series.now))
            link = head.record.link(old.index, old.currency)
            capital, total, net = _relinked(link, series.reference[-1], series.now[-1]).tolist()
            links[old.currency] = capital, total, net
        moved = (series.published.accepted != old.calculated) & ~np.isnan(old.calculated)
        settled.append(old.only(within | (moved | (series.published.links != old.links)).any(1)))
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
            links=links,
            notice=client_notice(head, assessment, policy, reason, changes),
        )
    )
    if decision != "refer":
        yield from _batches(DifferenceSettled, settled)
    if decision == "restate":
        yield from _batches(LevelsPublished, restated, calculated_at=head.number, restatement=True)


def _as_it_stands(head: Head, index: str, series: Compared) -> Block:
    """Every published day, beside what the facts now give."""
    days, told, _, links = series.published
    market_cap = np.full(len(days), np.nan)
    if not np.isnan(series.now).all():
        levels = head.calculation.levels(index, series.currency)
        market_cap = levels.market_cap[np.searchsorted(levels.days, days, "right") - 1]
    return Block(index, series.currency, days, told, series.now, links, market_cap)


def _carried_in_vain(head: Head, difference: Difference) -> bool:
    """Whether the levels that the last carry let stand have proved right after all."""
    linking = [j for _, _, _, j in head.record.judgements(difference.index) if j.links is not None]
    if not linking or not linking[-1].links:
        return False
    first, last = linking[-1].first_date.toordinal(), linking[-1].last_date.toordinal()
    for series in difference.series:
        days, told, _, _ = series.published
        gaps = np.abs(gap_bp(told, series.now))[(days >= first) & (days <= last)]
        if (gaps >= TOLERANCE_BP).any():
            return False
    return True


def _relinked(links: Floats, reference: Floats, now: Floats) -> Floats:
    """Links that absorb this difference alone: one that is to be caught up still will be."""
    usable = (reference > 0) & (now > 0)
    links = links * np.divide(reference, now, out=np.ones_like(now), where=usable)
    return np.where(np.abs(links - 1) < 1e-13, 1.0, links)


def _batches(kind: type[Batch], blocks: list[Block], **fields: Any) -> Iterator[Draft]:
    if not any(len(block.days) for block in blocks):
        return
    names = [series_name(block.index, block.currency) for block in blocks]
    series = np.repeat(np.arange(len(blocks)), [len(block.days) for block in blocks])
    days, told, calculated, links, market_cap = (
        np.concatenate([getattr(block, part) for block in blocks]) for part in _COLUMNS
    )
    values = dict(zip(RETURN_TYPES, told.T, strict=True))
    if kind is DifferenceSettled or (links != 1).any():
        values |= dict(zip((*CALCULATED, *LINKS), (*calculated.T, *links.T), strict=True))
    if kind is LevelsPublished:
        values["market_cap"] = market_cap
    for start in range(0, len(days), _ROWS_IN_A_BATCH):
        part = slice(start, start + _ROWS_IN_A_BATCH)
        columns = {measure: column[part] for measure, column in values.items()}
        yield Draft(kind.of(names, series[part], days[part], columns, **fields))
