"""eventsourcing's recorder, with bulk paths: its ORM reads 15 times slower than Core."""

from collections.abc import Sequence
from typing import Any, cast

import sqlalchemy as sa
from eventsourcing.persistence import StoredEvent
from eventsourcing_sqlalchemy.datastore import SQLAlchemyDatastore
from eventsourcing_sqlalchemy.recorders import SQLAlchemyApplicationRecorder
from sqlalchemy.orm import Session, sessionmaker

from paasche.store.schema import EVENTS


class BulkRecorder(SQLAlchemyApplicationRecorder):
    def __init__(self, engine: sa.Engine) -> None:
        datastore = SQLAlchemyDatastore(session_maker=sessionmaker(bind=engine))
        super().__init__(datastore, events_table_name=EVENTS)
        self.table = cast(sa.Table, self.events_record_cls.__table__)

    def _insert_stored_events(
        self, session: Session, stored_events: Sequence[StoredEvent], **kwargs: Any
    ) -> Sequence[int]:
        # Numbering events here keeps positions free of gaps, and the same in every database.
        last = session.scalar(sa.select(sa.func.max(self.table.c.id))) or 0
        positions = range(last + 1, last + 1 + len(stored_events))
        rows = [
            {
                "id": position,
                "originator_id": event.originator_id,
                "originator_version": event.originator_version,
                "topic": event.topic,
                "state": event.state,
            }
            for position, event in zip(positions, stored_events, strict=True)
        ]
        session.execute(self.table.insert(), rows)
        return positions
