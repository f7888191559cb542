"""Frames as responses, with paging."""

import json
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import polars as pl
from fastapi import Depends, Query, Response

from paasche.formats.output import as_csv, as_json
from paasche.ledger import Ledger
from paasche.web.visit import Visiting

ROWS: dict[int | str, dict[str, Any]] = {
    200: {
        "description": "A list of rows. X-Total-Count counts them before paging, X-Known-At names "
        "the commit that answered, and X-Notices is a JSON list of anything to know.",
        "content": {
            "application/json": {"schema": {"type": "array", "items": {"type": "object"}}},
            "text/csv": {"schema": {"type": "string"}},
        },
    }
}

_MOST = 10**9
_NOTICES_SENT, _LONGEST_NOTICE = 8, 400


@dataclass
class Reading:
    """A read as known at one commit. All rows are sent unless a `limit` is given."""

    visit: Visiting
    known_at: Annotated[str | None, Query(description="A commit or a time.")] = None
    limit: Annotated[int | None, Query(ge=0, le=_MOST)] = None
    offset: Annotated[int, Query(ge=0, le=_MOST)] = 0
    format: Literal["json", "csv"] = "json"

    def __post_init__(self) -> None:
        self.commit = self.visit.pinned(self.known_at)
        self.ledger: Ledger = self.visit.ledger

    def rows(self, table: pl.DataFrame) -> Response:
        notices = [each[:_LONGEST_NOTICE] for each in self.visit.notices[:_NOTICES_SENT]]
        headers = {
            "X-Total-Count": str(table.height),
            "X-Known-At": str(self.commit),
            # Escaped to ASCII, so that users' text cannot end the header.
            "X-Notices": json.dumps(notices).replace("\x7f", "?"),
        }
        page = table.slice(self.offset, self.limit)
        if self.format == "csv":
            return Response(as_csv(page), headers=headers, media_type="text/csv")
        return Response(as_json(page), headers=headers, media_type="application/json")


Read = Annotated[Reading, Depends()]
