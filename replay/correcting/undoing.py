"""A fact as it would stand had one correction not been made, and later ones had."""

from typing import Any

from paasche.domain.decisions import ChangesDecided
from paasche.domain.events import Fact
from paasche.domain.refusal import Refused


def undone(
    before: Fact | None, after: Fact | None, now: Fact | None, told: Fact | None
) -> Fact | None:
    """`now`, with the terms that changed from `before` to `after` put back. None is no fact.

    They go back to `told`, which is `before` unless that was never in a published level.
    """
    first, old, new, latest = (_terms(each) for each in (told, before, after, now))
    if new in (first, old):
        return now
    if now is None:
        return None if after else told
    if isinstance(now, ChangesDecided) or (told is None and not now.merges):
        return told
    changed = _differing(first, new) - {*now.identity}
    if before and after:
        changed &= _differing(old, new)
    terms = {name: value for name, value in latest.items() if name not in changed}
    terms |= {name: value for name, value in first.items() if name in changed}
    if terms == first:
        return told
    mixed = _stating(told if told and "type" in changed else now, terms)
    is_whole = all(
        getattr(mixed, name) is not None
        for name, field in type(mixed).model_fields.items()
        if field.is_required()
    )
    if told is None and not (is_whole and terms.keys() - {*now.identity}):
        return None
    if not is_whole or any(mixed.objections()):
        raise Refused(f"The earlier terms of {now.label} do not go with its later ones.")
    return mixed


def _terms(fact: Fact | None) -> dict[str, Any]:
    return fact.terms() if fact else {}


def _differing(terms: dict[str, Any], others: dict[str, Any]) -> set[str]:
    return {name for name in terms | others if terms.get(name) != others.get(name)}


def _stating(like: Fact, terms: dict[str, Any]) -> Fact:
    fields = type(like).model_fields.keys() - Fact.model_fields.keys()
    update = {name: terms.get(name) for name in fields}
    if "extras" in fields:
        update["extras"] = {name: terms[name] for name in terms if name not in fields} or None
    return like.model_copy(update=update)
