"""Intraday levels: ticks in, and a stream out."""

import asyncio
import datetime as dt
from collections.abc import AsyncIterator
from typing import Annotated

import polars as pl
from fastapi import APIRouter, Query, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, ConfigDict

from paasche.formats.output import as_json
from paasche.web.api_writes import Command, Written, written
from paasche.web.rows import ROWS, Read
from paasche.web.visit import Visiting

router = APIRouter(tags=["intraday"])

_POLL_SECONDS = 0.5


class Ticks(BaseModel):
    """`time` is now by default, and London's if it has no offset."""

    model_config = ConfigDict(extra="forbid")

    prices: dict[str, float] = {}
    rates: dict[str, float] = {}
    time: dt.datetime | None = None


class Status(Command):
    status: str
    on: str | None = None


@router.post("/tick")
def tick(visit: Visiting, body: Ticks) -> Written:
    return written(visit, "operator", (body,), lambda ledger: ledger.tick(**dict(body)))


@router.post("/indexes/{index}/status")
def status(visit: Visiting, index: str, body: Status) -> Written:
    """Hold an index, mark it indicative, or make it firm, which releases it."""
    return written(
        visit, "operator", (index, body), lambda ledger: ledger.status(index, **dict(body))
    )


@router.get("/intraday", responses=ROWS)
def intraday(read: Read, on: str | None = None) -> Response:
    return read.rows(read.ledger.intraday(on))


@router.get(
    "/intraday/stream",
    response_class=StreamingResponse,
    responses={200: {"content": {"text/event-stream": {}}}},
)
def stream(
    visit: Visiting, index: str | None = None, seconds: Annotated[int, Query(ge=0, le=60)] = 0
) -> Response:
    """The rows of `intraday` as server-sent events: now, and at each change for `seconds`.

    A browser connects again by itself, so a token that is revoked loses the stream within a minute.
    """
    ledger = visit.ledger

    def rows() -> str:
        visit.notices.clear()
        table = ledger.intraday()
        return as_json(table if index is None else table.filter(pl.col("index") == index))

    first = rows()

    async def events() -> AsyncIterator[str]:
        last = first
        yield f"retry: 1000\ndata: {last}\n"
        for _ in range(int(seconds / _POLL_SECONDS)):
            await asyncio.sleep(_POLL_SECONDS)
            if (latest := await run_in_threadpool(rows)) != last:
                last = latest
                yield f"data: {last}\n"

    return StreamingResponse(
        events(), media_type="text/event-stream", headers={"Cache-Control": "no-store"}
    )
