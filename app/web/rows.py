"""Frames as responses, with paging."""

import json
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import polars as pl
from fastapi import Depends, Query, Response

from paasche.formats.output import as_csv, as_json
from paasche.ledger import Ledger
from paasche.web.visit import Visit, Visiting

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
_NOTICES_SENT, _LONGEST_NOTICE, _LONGEST_HEADER = 8, 400, 3000


@dataclass
class Paging:
    """A read of what is known now. All rows are sent unless a `limit` is given."""

    visit: Visiting
    limit: Annotated[int | None, Query(ge=0, le=_MOST)] = None
    offset: Annotated[int, Query(ge=0, le=_MOST)] = 0
    format: Literal["json", "csv"] = "json"

    @property
    def ledger(self) -> Ledger:
        return self.visit.ledger

    def headers(self) -> dict[str, str]:
        return notices_header(self.visit)

    def rows(self, table: pl.DataFrame) -> Response:
        headers = self.headers() | {"X-Total-Count": str(table.height)}
        page = table.slice(self.offset, self.limit)
        if self.format == "csv":
            return Response(as_csv(page), headers=headers, media_type="text/csv")
        # JSON has no infinity.
        figures = pl.col(pl.Float64)
        page = page.with_columns(pl.when(figures.is_finite()).then(figures).name.keep())
        return Response(as_json(page), headers=headers, media_type="application/json")


@dataclass
class Reading(Paging):
    """A read as known at one commit."""

    known_at: Annotated[str | None, Query(description="A commit or a time.")] = None

    def __post_init__(self) -> None:
        self.commit = self.visit.pinned(self.known_at)

    def headers(self) -> dict[str, str]:
        return super().headers() | {"X-Known-At": str(self.commit)}


def notices_header(visit: Visit) -> dict[str, str]:
    """As ASCII, so that users' text cannot end it, and short enough for a proxy to pass it on."""
    notices = [each[:_LONGEST_NOTICE] for each in visit.notices[:_NOTICES_SENT]]
    while len(text := json.dumps(notices)) > _LONGEST_HEADER:
        notices.pop()
    return {"X-Notices": text.replace("\x7f", "?")}


Paged = Annotated[Paging, Depends()]
Read = Annotated[Reading, Depends()]
