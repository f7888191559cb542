"""The published record: what the world has been told, and the decisions about it."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple, TypeVar, cast

import numpy as np

from paasche.domain.batches import Batch, Floats, Integers
from paasche.domain.events import Entry, Event
from paasche.domain.indexes import RETURN_TYPES
from paasche.domain.publication import (
    CALCULATED,
    CALCULATED_MARKET_CAP,
    KEPT_LINKS,
    LINKS,
    MARKET_CAP,
    DifferenceJudged,
    DifferenceSettled,
    LevelsPublished,
    PolicyAdopted,
    PublicationWithdrawn,
    series_name,
)
from paasche.projections.market.panel import Panel

E = TypeVar("E", bound=Event)
B = TypeVar("B", bound=Batch)


class Published(NamedTuple):
    """One index in one currency, with a column for each return type."""

    days: Integers
    levels: Floats
    # As calculated when each day was published, or when a difference in it was last settled.
    accepted: Floats
    # The part of published over calculated that is due to carried errors: 1 where there are none.
    links: Floats
    market_cap: Floats
    accepted_market_cap: Floats

    @property
    def settled(self) -> Floats:
        """The right levels as last judged. They differ from `levels` on days left standing."""
        return self.accepted * self.links


class Record:
    def __init__(self, entries: Sequence[Entry[Event]]) -> None:
        self.entries = entries
        self._last_days: dict[tuple[str, int], int] = {}

    def of(self, kind: type[E]) -> list[Entry[E]]:
        return cast(list[Entry[E]], [each for each in self.entries if isinstance(each.event, kind)])

    @cached_property
    def as_published(self) -> Panel:
        batches = [
            entry
            for entry in self._batches
            if not isinstance(entry.event, DifferenceSettled) or entry.event.continues
        ]
        return Panel(batches, by_series=True)

    @cached_property
    def currencies(self) -> dict[str, list[str]]:
        """Each index that has been published, and in what."""
        found = defaultdict(list)
        for name in self.as_published.names:
            index, _, currency = name.rpartition("/")
            found[index].append(currency)
        return dict(found)

    def columns(
        self, index: str, currency: str, measures: Sequence[str]
    ) -> tuple[Integers, Floats]:
        """The published days of a series, and these measures on them."""
        column = self.as_published.column.get(series_name(index, currency))
        if column is None:
            return np.zeros(0, np.int64), np.zeros((0, len(measures)))
        rows = np.flatnonzero(~np.isnan(self.as_published.grid(RETURN_TYPES[0])[:, column]))
        values = [self.as_published.grid(measure)[:, column].take(rows) for measure in measures]
        return self.as_published.days[rows], np.stack(values, axis=1)

    def published_days(self, index: str) -> Integers:
        """In any currency."""
        days = (
            self.columns(index, each, ["capital"])[0] for each in self.currencies.get(index, ())
        )
        return np.unique(np.concatenate([np.zeros(0, np.int64), *days]))

    def before(self, position: int) -> "Record":
        return Record(
            self.entries[: bisect_left(self.entries, position, key=attrgetter("position"))]
        )

    def published(self, index: str, currency: str) -> Published:
        days, figures = self.columns(index, currency, (*RETURN_TYPES, MARKET_CAP))
        levels, market_cap = figures[:, :-1], figures[:, -1]
        if self._accepted is None or not len(days):
            return Published(days, levels, levels, np.ones_like(levels), market_cap, market_cap)
        panel = self._accepted
        column = panel.column[series_name(index, currency)]
        rows = np.searchsorted(panel.days, days)
        accepted, links, accepted_caps = (
            np.stack([panel.grid(each)[:, column].take(rows) for each in measures], axis=1)
            for measures in (CALCULATED, LINKS, [CALCULATED_MARKET_CAP])
        )
        # Edition 1 settled no market values. A day that was settled as gone has none.
        is_unstated = np.isnan(accepted_caps[:, 0]) & ~np.isnan(accepted[:, 0])
        accepted_cap = np.where(is_unstated, market_cap, accepted_caps[:, 0])
        return Published(days, levels, accepted, links, market_cap, accepted_cap)

    def links_on(self, index: str, currency: str, days: Integers) -> Floats:
        """The recorded link for each day. One that is not published takes the day before's."""
        published = self.published(index, currency)
        links = held_on(published.days, published.links, days)
        if self.settled_by_edition_1(index):
            stated = (entry.event.links for entry in reversed(self.judgements(index)))
            last = next((each for each in stated if each is not None), {})
            links[days > published.days.max(initial=0)] = last.get(currency, 1.0)
        return links

    def kept_links_on(self, index: str, currency: str, days: Integers) -> Floats:
        """The part of each day's link that stays as it was stored.

        A currency that has been added since takes that of the first one stored.
        """
        batches = [e for e in self._settlements.get(index, ()) if KEPT_LINKS[0] in e.event.measures]
        if not batches:
            return np.ones((len(days), len(KEPT_LINKS)))
        panel = Panel(batches, by_series=True)
        first = panel.column[batches[-1].event.series_names[0]]
        column = panel.column.get(series_name(index, currency), first)
        links = np.stack([panel.grid(each)[:, column] for each in KEPT_LINKS], axis=1)
        stated = ~np.isnan(links[:, 0])
        return held_on(panel.days[stated], links[stated], days)

    def judgements(self, index: str) -> list[Entry[DifferenceJudged]]:
        return self._judgements.get(index, [])

    def decisions(self, index: str) -> list[Entry[DifferenceJudged]]:
        """The judgements that settled a difference, which a referral does not."""
        return [entry for entry in self.judgements(index) if entry.event.decision != "refer"]

    def settled_by_edition_1(self, index: str) -> bool:
        """Whether its links and market values still stand as that edition's decisions left them."""
        return bool(self.decisions(index)) and index not in self._settlements

    def continued(self, index: str) -> set[str]:
        """The currencies whose history another has taken over."""
        return {e.event.continues for e in self._settlements.get(index, ()) if e.event.continues}

    def ancestry(self, index: str, currency: str) -> set[str]:
        """That currency, and those from which its series has taken over its history."""
        found = {currency}
        for entry in reversed(self._settlements.get(index, ())):
            settled = entry.event
            if settled.continues and settled.series_names[0].rpartition("/")[2] in found:
                found.add(settled.continues)
        return found

    def agreed_at(self, index: str) -> int:
        """The last commit at which the record and the facts were known to agree."""
        batches = list(_newest_first(self._batches, self._series_names(index)))
        return next((e for e in batches if not _is_despite_difference(e)), batches[-1]).commit

    def has_gone_on(self, index: str) -> bool:
        """Whether days have been published since a difference arose that is still unjudged."""
        return _is_despite_difference(next(_newest_first(self._batches, self._series_names(index))))

    def first_published_in(self, index: str) -> int | None:
        """The first commit whose publication of the index still stands."""
        if index not in self.currencies:
            return None
        publications = _newest_first(self._publications, self._series_names(index))
        return min((each.commit for each in publications), default=None)

    def published_in(self, index: str, day: int) -> int:
        """The last commit that published a day, or restated it."""
        publications = _newest_first(self._publications, self._series_names(index))
        return next(e for e in publications if day in self._days_of(index, e.event)).commit

    def stated_in(self, index: str, day: int) -> int:
        """The last commit that published a day, or decided on the index after that."""
        return max([self.published_in(index, day), *(e.commit for e in self.decisions(index))])

    def last_day(self, index: str, position: int) -> int:
        """The latest day that had been published before a position in the log."""
        if (index, position) not in self._last_days:
            names, last = self._series_names(index), 0
            for entry in _newest_first(self._publications, names):
                if entry.position < position:
                    last = max(last, int(self._days_of(index, entry.event).max()))
            self._last_days[index, position] = last
        return self._last_days[index, position]

    def last_calculated_at(self, index: str) -> int:
        """The commit from whose facts the latest day was published, in its newest currency."""
        fresh = [entry for entry in self._publications if not entry.event.restatement]
        batches = (entry.event for entry in _newest_first(fresh, self._series_names(index)))
        return max(batches, key=lambda batch: self._days_of(index, batch).max()).calculated_at

    @property
    def policy(self) -> PolicyAdopted | None:
        return next((entry.event for entry in reversed(self.of(PolicyAdopted))), None)

    def _days_of(self, index: str, batch: Batch) -> Integers:
        names = self._series_names(index)
        days, series, _ = batch.places()
        own = np.array([name in names for name in batch.series_names])
        return np.asarray(days[own[series]], np.int64)

    def _series_names(self, index: str) -> set[str]:
        return {series_name(index, currency) for currency in self.currencies[index]}

    @cached_property
    def _publications(self) -> list[Entry[LevelsPublished]]:
        return self._standing(self.of(LevelsPublished))

    @cached_property
    def _batches(self) -> list[Entry[Batch]]:
        return self._standing(self.of(Batch))

    @cached_property
    def withdrawals(self) -> list[Entry[PublicationWithdrawn]]:
        return self.of(PublicationWithdrawn)

    def _standing(self, batches: list[Entry[B]]) -> list[Entry[B]]:
        """Without the days that were withdrawn afterwards."""
        if not self.withdrawals:
            return batches
        found = []
        for entry in batches:
            batch, last = entry.event, int(entry.event.days.max())
            for position, _, _, withdrawn in self.withdrawals:
                if position > entry.position and withdrawn.first_date.toordinal() <= last:
                    batch = _without(batch, withdrawn)
            found += [entry._replace(event=batch)] if batch.size else []
        return found

    @cached_property
    def _accepted(self) -> Panel | None:
        return Panel(self._batches, by_series=True) if self.of(DifferenceSettled) else None

    @cached_property
    def _settlements(self) -> dict[str, list[Entry[DifferenceSettled]]]:
        found = defaultdict(list)
        for entry in self._standing(self.of(DifferenceSettled)):
            if entry.event.index:
                found[entry.event.index].append(entry)
        return dict(found)

    @cached_property
    def _judgements(self) -> dict[str, list[Entry[DifferenceJudged]]]:
        found = defaultdict(list)
        for entry in self.of(DifferenceJudged):
            found[entry.event.index].append(entry)
        return dict(found)


def _newest_first(batches: Sequence[Entry[B]], names: set[str]) -> Iterator[Entry[B]]:
    """The batches that mention any of these series."""
    return (entry for entry in reversed(batches) if not names.isdisjoint(entry.event.series_names))


def _is_despite_difference(entry: Entry[Batch]) -> bool:
    return isinstance(entry.event, LevelsPublished) and bool(entry.event.despite_difference)


def _without(batch: B, withdrawn: PublicationWithdrawn) -> B:
    days, series, _ = batch.places().astype(np.int64)
    own = np.array([name.rpartition("/")[0] == withdrawn.index for name in batch.series_names])
    kept = ~own[series] | (days < withdrawn.first_date.toordinal())
    if kept.all():
        return batch
    values = {measure: batch.values(measure)[kept] for measure in batch.measures}
    rest = Batch.of(batch.series_names, series[kept], days[kept], values)
    return batch.model_copy(update=dict(rest))


def held_on(stated_days: Integers, links: Floats, days: Integers) -> Floats:
    """The last links stated by each day; 1 before the first."""
    padded = np.vstack([np.ones(len(LINKS)), links])
    return padded[np.searchsorted(stated_days, days, "right")]
