"""The indexes that the facts define, each with what it inherits, and how they are related."""

from collections.abc import Set
from functools import cached_property

from paasche.domain.indexes import Calendar, Index, IndexDefined
from paasche.domain.refusal import NotFound, Refused, suggestion
from paasche.projections.facts import Facts


class Definitions:
    def __init__(self, facts: Facts) -> None:
        self.facts = facts

    def descendants(self, names: Set[str]) -> list[Index]:
        """Those indexes and all below them, parents first."""
        found: dict[str | None, Index] = {}
        for index in self.indexes.values():
            if index.id in names or (index.parent and index.parent in found):
                found[index.id] = index
        return list(found.values())

    @cached_property
    def indexes(self) -> dict[str, Index]:
        """Every index that has members, each parent before its children."""
        defined = (each for each in self.facts.stated(IndexDefined) if not each.underlying)
        waiting = sorted(defined, key=lambda d: d.id)
        indexes: dict[str, Index] = {}
        while ready := [d for d in waiting if d.parent is None or d.parent in indexes]:
            indexes |= {d.id: Index.resolved(d, indexes.get(d.parent or "")) for d in ready}
            waiting = [each for each in waiting if each.id not in indexes]
        return indexes

    @cached_property
    def overlays(self) -> dict[str, Index]:
        """Every index on an index, each after its underlying."""
        defined = (each for each in self.facts.stated(IndexDefined) if each.underlying)
        waiting, known = sorted(defined, key=lambda d: d.id), dict(self.indexes)
        while ready := [d for d in waiting if d.underlying in known]:
            known |= {d.id: Index.resolved(d, known[d.underlying or ""]) for d in ready}
            waiting = [each for each in waiting if each.id not in known]
        return {name: index for name, index in known.items() if index.underlying}

    @cached_property
    def every_index(self) -> dict[str, Index]:
        """All that have levels."""
        return self.indexes | self.overlays

    def index(self, name: str) -> Index:
        if name not in self.every_index:
            raise NotFound(
                f"There is no index {name}.{suggestion(name, self.every_index)} "
                "`paasche indexes` lists them."
            )
        return self.every_index[name]

    def beneath(self, name: str) -> list[Index]:
        """An index, and then each underlying down to the one that has members."""
        chain = [self.index(name)]
        while underlying := chain[-1].underlying:
            chain.append(self.index(underlying))
        return chain

    def with_members(self, name: str) -> Index:
        """For a question that has no meaning for an index on an index."""
        index = self.index(name)
        if index.underlying:
            raise Refused(
                f"{name} is calculated on {index.underlying}, and has no members, weights or "
                f"reviews of its own. Ask about {self.beneath(name)[-1].id}."
            )
        return index

    @cached_property
    def calendar(self) -> Calendar:
        """The widest that any index has."""
        weekends = any(index.calendar == "trading" for index in self.indexes.values())
        return "trading" if weekends else "weekdays"
