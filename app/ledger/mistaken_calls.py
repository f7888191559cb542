"""Says what was wrong with a call, where the fault itself would not."""

import inspect
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from paasche.domain.refusal import NotFound, Refused
from paasche.ledger.context import PinnedCommit

_TEXT, _NUMBER = "text", "a whole number"
_WANTED: dict[object, str] = {str: _TEXT, str | None: _TEXT, int: _NUMBER, int | None: _NUMBER}


@contextmanager
def mistakes_explained(
    signature: inspect.Signature, args: Sequence[object], kwargs: Mapping[str, object]
) -> Iterator[None]:
    """Types are looked at only after a failure, so whatever serves as its type is accepted."""
    try:
        yield
    except NotFound as refusal:
        known_at = kwargs.get("known_at")
        if not (known_at is None or isinstance(known_at, PinnedCommit) or refusal.outcome):
            refusal.outcome = f"That is as known at {known_at}. It may have been recorded since."
        raise
    except (TypeError, AttributeError) as error:
        if complaint := next(_wrong_types(signature, args, kwargs), None):
            raise Refused(complaint) from error
        raise


def _wrong_types(
    signature: inspect.Signature, args: Sequence[object], kwargs: Mapping[str, object]
) -> Iterator[str]:
    try:
        given = signature.bind(*args, **kwargs).arguments
    except TypeError:
        return  # Python has said which argument is missing or unknown.
    for name, value in given.items():
        parameter = signature.parameters[name]
        if wanted := _WANTED.get(parameter.annotation):
            is_starred = parameter.kind is parameter.VAR_POSITIONAL
            for each in value if is_starred else [value]:
                if not isinstance(each, parameter.annotation):
                    how = ", each as an argument of its own" * is_starred
                    yield f"`{name}` takes {wanted}{how}, and was given {each!r:.80}."
