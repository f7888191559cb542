"""Events as stored bytes, under names that do not depend on where the code lives."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, cast
from uuid import UUID

from eventsourcing.persistence import JSONTranscoder, Mapper, StoredEvent
from pydantic import ValidationError

from paasche.domain.batches import Batch
from paasche.domain.catalogue import EVENT_TYPES
from paasche.domain.events import Event
from paasche.domain.refusal import Refused

# JSON never holds a raw newline, so one can part a batch's header from its columns.
_HEADER_END = b"\n"


@dataclass(frozen=True)
class Envelope:
    """An event with its aggregate and version, as eventsourcing expects it."""

    originator_id: UUID
    originator_version: int
    event: Event


class EventMapper(Mapper[UUID]):
    def __init__(self) -> None:
        super().__init__(JSONTranscoder())

    def to_stored_event(self, domain_event: Any) -> StoredEvent:
        event = domain_event.event
        return StoredEvent(
            domain_event.originator_id, domain_event.originator_version, topic(event), encode(event)
        )

    def to_domain_event(self, stored_event: StoredEvent) -> Any:
        event = decode(stored_event.topic, stored_event.state)
        originator = cast(UUID, stored_event.originator_id)
        return Envelope(originator, stored_event.originator_version, event)


def topic(event: Event) -> str:
    return f"{event.stored_as}.v{event.class_version}"


def encode(event: Event) -> bytes:
    if isinstance(event, Batch):
        header = event.model_dump_json(exclude_none=True, exclude={"data"})
        return header.encode() + _HEADER_END + event.data
    return event.model_dump_json(exclude_none=True).encode()


def decode(name: str, state: bytes) -> Event:
    try:
        return _decoder(name)(state)
    except (ValidationError, ValueError, TypeError) as error:
        raise Refused(
            f"A stored {name} event cannot be read, so the ledger is damaged. "
            "Run `paasche verify` to find the commit, and restore from an audit pack."
        ) from error


@cache
def _decoder(name: str) -> Callable[[bytes], Event]:
    stored_as, _, number = name.rpartition(".v")
    kind = EVENT_TYPES.get(stored_as)
    if kind is None or number not in map(str, range(1, kind.class_version + 1)):
        raise Refused(
            f"The ledger holds an event named {name}, which this version of Paasche does not "
            "know. Upgrade Paasche to read it."
        )
    version, is_batch = int(number), issubclass(kind, Batch)
    if version == kind.class_version and not is_batch:
        kind.model_rebuild()
        return kind.__pydantic_validator__.validate_json

    def decoder(state: bytes) -> Event:
        header, _, data = state.partition(_HEADER_END)
        fields = json.loads(header)
        if is_batch:
            fields["data"] = data
        for old in range(version, kind.class_version):
            getattr(kind, f"upcast_v{old}_v{old + 1}")(fields)
        return kind.model_validate(fields)

    return decoder
