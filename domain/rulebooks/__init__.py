"""Rulebooks, one folder each. Nothing outside a folder asks which one it has."""

from paasche.domain.refusal import Refused, suggestion
from paasche.domain.rulebooks.base import Rulebook
from paasche.domain.rulebooks.plain import Plain

RULEBOOKS: dict[str, type[Rulebook]] = {book.name: book for book in (Plain,)}


def rulebook_named(name: str) -> type[Rulebook]:
    if name not in RULEBOOKS:
        choices = ", ".join(RULEBOOKS)
        raise Refused(f"There is no rulebook {name}.{suggestion(name, RULEBOOKS)} Use {choices}.")
    return RULEBOOKS[name]
