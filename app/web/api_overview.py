"""The reads behind the console's summaries, and saved reports."""

from fastapi import APIRouter, Response
from fastapi.responses import HTMLResponse

from paasche.web.api_reads import From
from paasche.web.rows import ROWS, Read
from paasche.web.visit import Visiting

router = APIRouter(tags=["reads"])


@router.get("/family", responses=ROWS)
def family(read: Read, on: str | None = None) -> Response:
    return read.rows(read.ledger.family(on, known_at=read.commit))


@router.get("/indexes/{index:path}/currencies")
def currencies(visit: Visiting, index: str, known_at: str | None = None) -> list[str]:
    return visit.ledger.currencies(index, known_at=visit.pinned(known_at))


@router.get("/indexes/{index:path}/changes", responses=ROWS)
def changes(read: Read, index: str) -> Response:
    return read.rows(read.ledger.changes(index, known_at=read.commit))


@router.get("/indexes/{index:path}/divisors", responses=ROWS)
def divisors(read: Read, index: str) -> Response:
    return read.rows(read.ledger.divisors(index, known_at=read.commit))


@router.get("/indexes/{index:path}/restatement", responses=ROWS)
def restatement(read: Read, index: str, commit: int | None = None) -> Response:
    """Published levels against corrected ones. `recalc` and `decisions` give the verdict."""
    return read.rows(read.ledger.restatement(index, commit, known_at=read.commit).levels)


@router.get("/log/{commit}/contents", responses=ROWS)
def contents(read: Read, commit: int) -> Response:
    return read.rows(read.ledger.contents(commit, known_at=read.commit))


@router.get("/log/{commit}/sources", responses=ROWS)
def sources(read: Read, commit: int) -> Response:
    return read.rows(read.ledger.sources(commit, known_at=read.commit))


@router.get(
    "/indexes/{index:path}/report",
    response_class=Response,
    responses={200: {"content": {"text/html": {}}}},
)
def report(
    visit: Visiting,
    index: str,
    security: str | None = None,
    from_: From = None,
    to: str | None = None,
    on: str | None = None,
    restatement: bool = False,
    commit: int | None = None,
    known_at: str | None = None,
) -> Response:
    """An explanation or a restatement as one self-contained file."""
    text = visit.ledger.report(
        index,
        security,
        from_,
        to,
        on=on,
        restatement=restatement,
        commit=commit,
        known_at=visit.pinned(known_at),
    )
    return HTMLResponse(text, headers={"Content-Disposition": 'attachment; filename="report.html"'})
