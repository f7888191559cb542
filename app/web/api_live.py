"""Intraday levels: ticks in, and a stream out."""

import datetime as dt
from asyncio import sleep
from collections.abc import AsyncIterator
from typing import Annotated

import polars as pl
from fastapi import APIRouter, Query, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse

from paasche.domain.refusal import Refused
from paasche.formats.output import as_json
from paasche.web.api_writes import Body, Command, Written, written
from paasche.web.rows import ROWS, Paged
from paasche.web.visit import Visiting

router = APIRouter(tags=["intraday"])

_POLL_SECONDS = 0.5


class Ticks(Body):
    """`time` is now by default, and London's if it has no offset."""

    prices: dict[str, float] | None = None
    rates: dict[str, float] | None = None
    time: dt.datetime | None = None


class Status(Command):
    status: str
    on: str | None = None


@router.post("/tick")
def tick(visit: Visiting, body: Ticks) -> Written:
    return written(visit, "operator", (body,), lambda ledger: ledger.tick(**dict(body)))


@router.post("/indexes/{index:path}/status")
def status(visit: Visiting, index: str, body: Status) -> Written:
    """Hold an index, mark it indicative, or make it firm, which releases it."""
    return written(
        visit, "operator", (index, body), lambda ledger: ledger.status(index, **dict(body))
    )


@router.get("/intraday", responses=ROWS)
def intraday(read: Paged, on: str | None = None) -> Response:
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
    if index is not None:
        ledger.levels(index)  # An unknown one is refused before the stream begins.

    def rows() -> str:
        visit.notices.clear()
        table = ledger.intraday()
        return as_json(table if index is None else table.filter(pl.col("index") == index))

    first = rows()

    async def events() -> AsyncIterator[str]:
        last = first
        yield f"retry: 1000\ndata: {last}\n"
        for _ in range(int(seconds / _POLL_SECONDS)):
            await sleep(_POLL_SECONDS)
            try:
                latest = await run_in_threadpool(rows)
            except Refused:
                return  # The client's next request is told why.
            if latest != last:
                last = latest
                yield f"data: {last}\n"

    return StreamingResponse(
        events(), media_type="text/event-stream", headers={"X-Accel-Buffering": "no"}
    )
