"""Deciding what to do when published levels prove wrong, and carrying it out."""

from collections.abc import Iterator, Sequence

from paasche.domain.edition import EDITION
from paasche.domain.policy import TOLERANCE_BP, Outcome
from paasche.domain.publication import DifferenceJudged, PolicyAdopted
from paasche.domain.refusal import Refused
from paasche.handlers.access import need_approver, need_no_interest, need_second_person
from paasche.handlers.committing import Decision, Head
from paasche.handlers.publishing.client_notice import client_notice, review_notice
from paasche.handlers.publishing.recording import Block, publications, settlements
from paasche.projections.controls import controls_of
from paasche.projections.market.dates import date_of
from paasche.replay.cluster import Runner
from paasche.replay.correcting.causes import kinds_of
from paasche.replay.restating.assessment import Assessment, assess
from paasche.replay.restating.carrying import Carried, carried
from paasche.replay.restating.differences import Compared, Difference
from paasche.replay.restating.links import Links
from paasche.store.log import Draft


def decide_recalc(
    head: Head,
    given: PolicyAdopted | None,
    default: PolicyAdopted,
    indexes: Sequence[str],
    decision: Outcome | None,
    reason: str,
    run: Runner,
) -> Decision[list[Assessment]]:
    standing = head.record.policy or default
    policy, author = given or standing, head.author
    found = assess(head.knowledge, head.number, policy.policy, indexes, run)
    if author:
        need_approver(head)
    if author and policy.policy != standing.policy:
        everything = assess(head.knowledge, head.number, policy.policy, head.record.currencies, run)
        need_no_interest(head, everything, author.name)
    if policy != standing and controls_of(head.facts).four_eyes:
        warning = "A new policy judges nothing until it is approved. Then run this again."
        return Decision([Draft(policy)], found, warnings=[warning])
    if decision:
        found = [each.decided(decision) for each in found]
    if author:
        need_second_person(head, found, author.name)
    drafts: list[Draft] = []
    warnings = assessment_warnings(found)
    for each in found:
        is_referred = each.decision == "refer" and already_referred(head, each.difference)
        if each.is_open and not (each.waits or is_referred):
            judged = judgement(head, each, policy.policy.name, reason)
            drafts += judged.drafts
            warnings += judged.warnings
    if policy != head.record.policy and (given or drafts):
        drafts.insert(0, Draft(policy))
        warnings.append(f"The policy {policy.policy.name!r} is now the one in force.")
    return Decision(drafts, found, warnings=warnings)


def already_referred(head: Head, difference: Difference) -> bool:
    return any(
        (entry.event.decision, entry.event.first_date, entry.event.impact_bp)
        == ("refer", date_of(difference.days[0]), difference.impact_bp)
        for entry in head.record.judgements(difference.index)[-1:]
    )


def judgement(
    head: Head, assessment: Assessment, policy: str, reason: str
) -> Decision[DifferenceJudged]:
    difference, error, decision = assessment.difference, assessment.error, assessment.decision
    if error is None:
        return _reviews_kept(head, assessment, policy, reason)
    index, warnings = difference.index, []
    carry = Carried((), difference.recorded_series)
    if decision == "carry":
        if head.record.has_gone_on(index):
            raise Refused(
                f"{index} has been published from the corrected facts, so there is no error left "
                "to carry. Decide `restate` or `catch-up`, or first `paasche unpublish` those days."
            )
        carry = carried(Links(head.record, head.calculation, index), assessment)
        if carry.keeps_a_link and "method" not in error.kinds:
            warnings.append(
                f"The published levels of {index} cannot be calculated again from the facts as "
                "they were, so this carry keeps the link that is stored now."
            )
    links = {
        each.currency: tuple(each.linked.links[-1].tolist())
        for each in carry.series
        if len(each.published.days)
    }
    is_linked = decision == "carry" or (decision != "refer" and difference.moves_a_link)
    judged = DifferenceJudged(
        index=index,
        first_date=error.first_day,
        last_date=date_of(difference.days[-1]),
        impact_bp=assessment.impact_bp,
        age_days=error.age_days,
        kinds=tuple(sorted(error.kinds)),
        causes=assessment.causes,
        decision=decision,
        rule=assessment.rule,
        policy=policy,
        calculated_at=head.number,
        links=links if is_linked else None,
        carried=carry.positions if decision == "carry" else None,
        carried_through=error.last_published if decision == "carry" else None,
        told_at=carry.told_at,
        currency_change=difference.takeover,
        notice=client_notice(head, assessment, policy, reason, carry.series),
    )
    drafts = [Draft(judged)]
    if decision != "refer":
        drafts += settlements(index, carry.series)
    if decision == "restate":
        restated = [_restated(difference, each) for each in carry.series]
        drafts += publications(restated, head.number, restatement=True)
    return Decision(drafts, judged, warnings=warnings)


def _reviews_kept(
    head: Head, assessment: Assessment, policy: str, reason: str
) -> Decision[DifferenceJudged]:
    """No published figure differs, so the dates are those on which the reviews take effect."""
    difference, reviews = assessment.difference, assessment.changed_reviews
    entries = (
        e for commit in assessment.causes for e in head.knowledge.entries(commit - 1, commit)
    )
    judged = DifferenceJudged(
        index=difference.index,
        first_date=reviews[0].effective,
        last_date=reviews[-1].effective,
        impact_bp=0.0,
        age_days=int((difference.published_days > reviews[0].effective.toordinal()).sum()),
        kinds=tuple(sorted({kind for entry in entries for kind in kinds_of(head.facts, entry)})),
        causes=assessment.causes,
        decision="none",
        rule=assessment.rule,
        policy=policy,
        calculated_at=head.number,
        notice=review_notice(head, assessment, policy, reason),
    )
    settled = settlements(difference.index, difference.recorded_series)
    return Decision([Draft(judged), *settled], judged)


def _restated(difference: Difference, series: Compared) -> Block:
    """The affected days, and the divisor of any other on which that is wrong."""
    calculated, market_cap = series.calculated
    days, as_published = series.published.days, difference.restated_levels(series)
    whole = Block(
        difference.index,
        series.currency,
        days,
        as_published,
        calculated,
        series.linked.links,
        market_cap,
    )
    return whole.only(difference.spans(series) | (series.unjudged_cap_bp >= TOLERANCE_BP))


def assessment_warnings(assessments: Sequence[Assessment]) -> list[str]:
    """What the table of verdicts has no room for."""
    warnings: list[str] = []
    for each in assessments:
        index = each.difference.index
        if each.difference.incalculable or not each.error:
            warnings += link_warnings(each.difference)
        if len(doubtful := each.difference.doubtful_days):
            warnings.append(
                f"Restating {index} would move its level of {date_of(doubtful[0])} further from "
                "the calculated one, by the stored link of an earlier carry. The correction may "
                "have removed the error that was carried. `--decision carry` leaves the published "
                "levels standing, with no jump."
            )
        for review in each.changed_reviews:
            if each.waits:
                warnings.append(
                    f"{index} waits: the correction would change {review}. Decide that again with "
                    f"{review.remedy}, then run `paasche recalc`. To keep the review as it was "
                    "recorded, give a --decision."
                )
            else:
                warnings.append(
                    f"{index} is decided with {review} as it was recorded, although the "
                    "correction would change it."
                )
    for review in dict.fromkeys(e for each in assessments for e in each.outdated_reviews):
        warnings.append(
            f"Edition {EDITION} would decide {review} otherwise, which may change published "
            f"levels. It stands as recorded. `paasche reviews {review.index}` shows the "
            f"differences, and {review.remedy} decides it again."
        )
    return warnings


def link_warnings(difference: Difference) -> Iterator[str]:
    if carry := difference.incalculable:
        yield (
            f"{difference.index} cannot be calculated with the facts as they were published before "
            f"the carry in commit {carry.commit}. It and any earlier carry keep their stored links."
        )
    if difference.moves_a_link and not len(difference.days):
        yield (
            f"A correction moves the link that {difference.index} has from a carry. No published "
            "level changes, so there is nothing to judge, and later levels take the new link."
        )
