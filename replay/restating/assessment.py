"""Must we restate? Each difference's causes and kind, and the policy's verdict on it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from paasche.domain.batches import Floats
from paasche.domain.edition import EDITION
from paasche.domain.policy import TOLERANCE_BP, Error, ErrorKind, Outcome, Policy
from paasche.domain.refusal import Refused
from paasche.projections.calculation import Calculation
from paasche.projections.market.dates import date_of
from paasche.projections.record import Record
from paasche.replay.cluster import Runner, here
from paasche.replay.correcting.causes import Cause, Effect, Enquiry, trace
from paasche.replay.correcting.comparison import NOISE_BP, gap_bp
from paasche.replay.known_at.knowledge import Knowledge
from paasche.replay.restating.changed_reviews import ChangedReview, ChangedReviews
from paasche.replay.restating.differences import Difference, compared, difference_of, unjudged
from paasche.replay.restating.links import Links

BY_A_PERSON = "decided by a person"
_NOTHING = f"under {TOLERANCE_BP} bp"
_IN_DOUBT = {"name": "a stored link is in doubt", "decision": "refer"}
# The jump that a carry is there to avoid has been published.
_GONE_ON = {"name": "corrected levels are published already", "decision": "catch-up"}


@dataclass(frozen=True)
class Assessment:
    difference: Difference
    error: Error | None
    causes: tuple[int, ...]
    decision: Outcome
    rule: str
    changed_reviews: tuple[ChangedReview, ...] = ()
    # Those that only the edition would change, of an index whose levels agree. They stand.
    outdated_reviews: tuple[ChangedReview, ...] = ()

    @property
    def waits(self) -> bool:
        """The policy decides nothing on top of a review that the correction would change."""
        return bool(self.changed_reviews) and self.rule != BY_A_PERSON

    @property
    def is_open(self) -> bool:
        """Whether there is anything to decide. A review can change while no level does."""
        return bool(self.error or self.changed_reviews)

    def decided(self, decision: Outcome) -> "Assessment":
        """By a person. With no figure to mend, all but a referral just keep the reviews."""
        if self.error:
            return replace(self, decision=decision, rule=BY_A_PERSON)
        return replace(self, rule=BY_A_PERSON) if self.is_open and decision != "refer" else self

    @property
    def impact_bp(self) -> float:
        """A restatement also mends what was left standing on its days, and clients see it all."""
        restates = self.error and self.decision == "restate"
        return self.difference.seen_bp if restates else self.difference.impact_bp


def assess(
    knowledge: Knowledge, commit: int, policy: Policy, indexes: Iterable[str], run: Runner = here
) -> list[Assessment]:
    return run(partial(_assess, policy), knowledge, commit, list(indexes))


def _assess(
    policy: Policy, knowledge: Knowledge, commit: int, indexes: Iterable[str]
) -> list[Assessment]:
    record, calculation = knowledge.record(commit), knowledge.calculation(commit)
    differences = [difference_of(record, calculation, index) for index in indexes]
    enquiries = {d.index: _window(knowledge, record, d) for d in differences if len(d.days)}
    causes, reviews = trace(knowledge, enquiries, commit), ChangedReviews(knowledge, calculation)
    found = []
    for each in differences:
        agreed_at = record.agreed_at(each.index)
        if each.index not in enquiries:
            changed = reviews.of(each.index, agreed_at)
            commits = tuple(sorted({commit for review in changed for commit in review.causes}))
            is_upgraded = not changed and knowledge.commit(agreed_at).edition < EDITION
            outdated = reviews.of(each.index, agreed_at, by_the_edition=True) if is_upgraded else ()
            found.append(Assessment(each, None, commits, "none", _NOTHING, changed, outdated))
            continue
        culprits = _since_last_agreed(knowledge, record, each.index, causes[each.index])
        is_method = enquiries[each.index].has_other_cause
        method: frozenset[ErrorKind] = frozenset(["method"] if is_method else [])
        kinds = method.union(*(cause.kinds for cause in culprits))
        first, last = date_of(each.days[0]), date_of(each.published_days[-1])
        error = Error(each.impact_bp, first, last, each.age_days, kinds)
        rule, commits = policy.judge(error), tuple(cause.commit for cause in culprits)
        if rule.decision == "restate" and len(each.doubtful_days):
            rule = rule.model_copy(update=_IN_DOUBT)
        if rule.decision == "carry" and record.has_gone_on(each.index):
            rule = rule.model_copy(update=_GONE_ON)
        changed = reviews.of(each.index, agreed_at, commits, by_the_edition=is_method)
        found.append(Assessment(each, error, commits, rule.decision, rule.name, changed))
    return found


def _window(knowledge: Knowledge, record: Record, difference: Difference) -> Enquiry:
    since, is_method = _last_agreement(knowledge, record, difference)
    effect = partial(_effect, record, difference)
    return Enquiry(since, int(difference.days[-1]), effect, TOLERANCE_BP, is_method)


def _last_agreement(
    knowledge: Knowledge, record: Record, difference: Difference
) -> tuple[int, bool]:
    """The commit at which the record agreed, and whether today's edition finds that it did not.

    Edition 1 published on over a correction that moved only divisors, so that may lie further back.
    """
    index, commit = difference.index, record.agreed_at(difference.index)
    while knowledge.commit(commit).edition < EDITION:
        try:
            then = difference_of(record, knowledge.calculation(commit), index)
        except Refused:
            return commit, True
        if not len(then.days) or (then.is_in_divisor and not difference.is_in_divisor):
            break
        stated_in = record.stated_in(index, int(then.days[-1]))
        if not then.is_in_divisor or stated_in >= commit:
            return commit, True
        commit, record = stated_in, knowledge.record(stated_in)
    return commit, False


def _effect(
    record: Record, difference: Difference, before: Calculation, after: Calculation
) -> Effect:
    """What a change does to the figures in which the difference lies, with their links."""
    old, new = (_figures(record, difference, state) for state in (before, after))
    gaps = np.where(np.isnan(old) & ~np.isnan(new), 1e4, np.abs(gap_bp(old, new))).max(axis=1)
    days = np.concatenate([each.published.days for each in difference.series])
    changed = (gaps > NOISE_BP) & (days <= difference.days[-1])
    return Effect(np.unique(days[changed]), float(gaps[changed].max(initial=0).round(7)))


def _figures(record: Record, difference: Difference, state: Calculation) -> Floats:
    links, found = Links(record, state, difference.index), []
    for series in difference.series:
        is_own = series.currency != series.published_in
        currency = state.index(difference.index).currency if is_own else series.currency
        then = compared(links, currency, series.published_in)
        if difference.is_in_divisor:
            found.append(then.calculated.market_cap[:, None])
        else:
            # A level that was published blank cannot have been wrong.
            found.append(np.where(np.isnan(series.published.levels), np.nan, then.corrected))
    return np.concatenate(found)


def _since_last_agreed(
    knowledge: Knowledge, record: Record, index: str, causes: list[Cause]
) -> list[Cause]:
    """A commit that took a judged correction back left nothing to judge, and so is no cause."""
    for place in reversed(range(1, len(causes))) if record.judgements(index) else ():
        try:
            if not unjudged(record, knowledge.calculation(causes[place - 1].commit), [index]):
                return causes[place:]
        except Refused:
            continue  # Facts that an earlier edition took, and that today's cannot calculate.
    return causes
