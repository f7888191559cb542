"""The hash chain. It covers stored bytes, so no change to the code can alter a hash."""

import hashlib
from collections.abc import Iterable

from eventsourcing.persistence import StoredEvent

GENESIS = "0" * 64

_HASH_FIELD = b',"hash":"'


def commit_hash(events: Iterable[StoredEvent], journal_state: bytes) -> str:
    """SHA-256 of a commit's events and of its journal entry up to the hash itself.

    The entry names the previous commit's hash, which is what makes a chain. Each part is preceded
    by its length, so that bytes cannot be moved from one part to the next.
    """
    digest = hashlib.sha256()
    for event in events:
        name = f"{event.originator_id} {event.originator_version} {event.topic}"
        for part in (name.encode(), event.state):
            digest.update(len(part).to_bytes(8, "big"))
            digest.update(part)
    digest.update(journal_state.rpartition(_HASH_FIELD)[0])
    return digest.hexdigest()


def seal(hash_: str) -> bytes:
    """The bytes with which a journal entry that carries this hash must end."""
    return _HASH_FIELD + hash_.encode() + b'"}'
