"""Are published levels the calculated ones times the links that the record gives them?"""

from bisect import bisect_left
from contextlib import suppress

import numpy as np

from paasche.domain.batches import Floats, Integers
from paasche.domain.edition import EDITION
from paasche.domain.events import Entry
from paasche.domain.indexes import RETURN_TYPES
from paasche.domain.publication import (
    CALCULATED,
    LINKS,
    MARKET_CAP,
    DifferenceSettled,
    LevelsPublished,
)
from paasche.domain.refusal import Refused
from paasche.projections.market.dates import date_of
from paasche.projections.record import Record
from paasche.replay.correcting.comparison import ratio
from paasche.replay.known_at.knowledge import Knowledge
from paasche.replay.restating.added_days import errors_left_standing, in_line_with
from paasche.replay.restating.differences import compared
from paasche.replay.restating.links import Links

# Another machine's linear algebra may add in another order.
SAME = 1e-10


def first_mismatch(
    entry: Entry[LevelsPublished], stored: Floats, wanted: Floats, source: str
) -> str:
    """In words. The columns are the return types, and then perhaps the market value."""
    batch = entry.event
    days, series, _ = batch.places()
    for place, column in np.argwhere(~_same(stored, wanted))[:1]:
        return (
            f"commit {entry.commit} published {stored[place, column]} as the "
            f"{(*RETURN_TYPES, MARKET_CAP)[column]} of {batch.series_names[series[place]]} on "
            f"{date_of(days[place])}, but {source} {wanted[place, column]}"
        )
    return ""


class LinkCheck:
    def __init__(self, knowledge: Knowledge, record: Record) -> None:
        self._knowledge, self._record = knowledge, record
        self._settlements = [entry.position for entry in record.of(DifferenceSettled)]
        # By series and the number of settlements so far: the link of its latest day, once checked.
        self._latest: dict[tuple[str, int], Floats] = {}

    def mismatch(self, entry: Entry[LevelsPublished]) -> str:
        batch = entry.event
        as_published, calculated, links = (
            np.stack([batch.values(each) for each in measures], axis=1)
            for measures in (RETURN_TYPES, CALCULATED, LINKS)
        )
        wanted = calculated.copy()
        if settlements := bisect_left(self._settlements, entry.position):
            days, series, _ = batch.places().astype(np.int64)
            before = self._record.before(entry.position)
            for place, name in enumerate(batch.series_names):
                own, latest = series == place, self._latest.get((name, settlements))
                if batch.restatement or latest is None or not _same(links[own], latest).all():
                    links[own] = self._links(entry, before, name, days[own], links[own])
                else:
                    links[own] = latest
                wanted[own] *= links[own]
                if not batch.restatement:
                    self._latest[name, settlements] = links[own][-1]
                elif not _same(as_published[own], wanted[own]).all():
                    wanted[own] = self._left_standing(
                        entry, before, name, days[own], as_published[own], wanted[own]
                    )
        return first_mismatch(entry, as_published, wanted, "its calculated level and link give")

    def _links(
        self,
        entry: Entry[LevelsPublished],
        before: Record,
        name: str,
        days: Integers,
        stated: Floats,
    ) -> Floats:
        index, _, currency = name.rpartition("/")
        if all(each.event.decision != "carry" for each in before.judgements(index)):
            return np.ones_like(stated)
        recorded = before.links_on(index, currency, days)
        edition = self._knowledge.commit(entry.commit).edition
        if edition == 1 or _same(stated, recorded).all():
            return recorded
        # The record has no links for a new day within a carried span, or for a new currency.
        calculation = self._knowledge.calculation(entry.event.calculated_at)
        if edition < EDITION:
            return stated
        try:
            return Links(before, calculation, index).on(currency, days).links
        except Refused:
            return recorded

    def _left_standing(
        self,
        entry: Entry[LevelsPublished],
        before: Record,
        name: str,
        days: Integers,
        stated: Floats,
        corrected: Floats,
    ) -> Floats:
        """An added day may share its neighbours' error, and a new divisor may leave a level be."""
        index, _, currency = name.rpartition("/")
        published = before.published(index, currency)
        errors, known = ratio(published.levels, published.settled), np.isin(days, published.days)
        allowed = in_line_with(published, errors, days, corrected).copy()
        edition = self._knowledge.commit(entry.commit).edition
        if edition > 1 and not _same(stated, allowed)[~known].all():
            # Only the facts show that an error has gone since it was settled.
            if edition < EDITION:
                allowed = stated.copy()
            else:
                calculation = self._knowledge.calculation(entry.event.calculated_at)
                with suppress(Refused):
                    series = compared(Links(before, calculation, index), currency, currency)
                    errors = errors_left_standing(series)
                    allowed = in_line_with(published, errors, days, corrected).copy()
        earlier = published.levels[np.searchsorted(published.days, days[known])]
        allowed[known] = np.where(_same(stated[known], earlier), earlier, corrected[known])
        return allowed


def _same(one: Floats, other: Floats) -> np.ndarray:
    return np.isclose(one, other, rtol=SAME, atol=0, equal_nan=True)
