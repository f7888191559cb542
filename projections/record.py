"""The published record: what the world has been told, and the decisions about it."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, TypeVar, cast

import numpy as np

from paasche.domain.batches import Batch, Floats, Integers
from paasche.domain.events import Entry, Event
from paasche.domain.indexes import RETURN_TYPES
from paasche.domain.publication import (
    CALCULATED,
    LINKS,
    DifferenceJudged,
    DifferenceSettled,
    LevelsPublished,
    PolicyAdopted,
    series_name,
)
from paasche.projections.panel import Panel

E = TypeVar("E", bound=Event)


class Published(NamedTuple):
    """One index in one currency, with a column for each return type."""

    days: Integers
    levels: Floats
    # As calculated when each day was published, or when a difference in it was last settled.
    accepted: Floats
    # The part of published over calculated that is due to carried errors: 1 where there are none.
    links: Floats


class Record:
    def __init__(self, entries: Sequence[Entry[Event]]) -> None:
        self.entries = entries

    def of(self, kind: type[E]) -> list[Entry[E]]:
        return cast(list[Entry[E]], [each for each in self.entries if isinstance(each.event, kind)])

    @cached_property
    def told(self) -> Panel:
        return Panel(self.of(LevelsPublished), by_series=True)

    @cached_property
    def currencies(self) -> dict[str, list[str]]:
        """Each index that has been published, and in what."""
        found = defaultdict(list)
        for name in self.told.names:
            index, _, currency = name.rpartition("/")
            found[index].append(currency)
        return dict(found)

    def columns(
        self, index: str, currency: str, measures: Sequence[str]
    ) -> tuple[Integers, Floats]:
        """The published days of a series, and these measures on them."""
        column = self.told.column.get(series_name(index, currency))
        if column is None:
            return np.zeros(0, np.int64), np.zeros((0, len(measures)))
        rows = np.flatnonzero(~np.isnan(self.told.grid(RETURN_TYPES[0])[:, column]))
        values = [self.told.grid(measure)[:, column].take(rows) for measure in measures]
        return self.told.days[rows], np.stack(values, axis=1)

    def published(self, index: str, currency: str) -> Published:
        days, levels = self.columns(index, currency, RETURN_TYPES)
        if self._accepted is None or not len(days):
            return Published(days, levels, levels, np.ones_like(levels))
        column = self._accepted.column[series_name(index, currency)]
        rows = np.searchsorted(self._accepted.days, days)
        accepted, links = (
            np.stack([self._accepted.grid(each)[:, column].take(rows) for each in measures], axis=1)
            for measures in (CALCULATED, LINKS)
        )
        return Published(days, levels, accepted, links)

    def links_on(self, index: str, currency: str, days: Integers) -> Floats:
        """The link for each day. One inside the published history takes the day before's."""
        published = self.published(index, currency)
        links = np.vstack([np.ones(3), published.links])
        links = links[np.searchsorted(published.days, days, "right")]
        links[days > published.days.max(initial=0)] = self.link(index, currency)
        return links

    def link(self, index: str, currency: str) -> Floats:
        """Published over calculated levels from now on: 1, until an error is carried."""
        carried = (judged.links for _, _, _, judged in reversed(self.judgements(index)))
        links = next((each for each in carried if each is not None), {})
        return np.array(links.get(currency, (1.0, 1.0, 1.0)))

    def judgements(self, index: str) -> list[Entry[DifferenceJudged]]:
        return self._judgements.get(index, [])

    def agreed_at(self, index: str) -> int:
        """The last commit at which the record and the facts were known to agree."""
        names = {series_name(index, currency) for currency in self.currencies[index]}
        return next(
            e.commit for e in reversed(self._batches) if not names.isdisjoint(e.event.series_names)
        )

    @property
    def policy(self) -> PolicyAdopted | None:
        return next((entry.event for entry in reversed(self.of(PolicyAdopted))), None)

    @cached_property
    def _batches(self) -> list[Entry[Batch]]:
        return self.of(Batch)

    @cached_property
    def _accepted(self) -> Panel | None:
        return Panel(self._batches, by_series=True) if self.of(DifferenceSettled) else None

    @cached_property
    def _judgements(self) -> dict[str, list[Entry[DifferenceJudged]]]:
        found = defaultdict(list)
        for entry in self.of(DifferenceJudged):
            found[entry.event.index].append(entry)
        return dict(found)
