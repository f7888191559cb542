"""Reads. Each route has the name and the options of its command."""

import io
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from fastapi.responses import PlainTextResponse

from paasche.domain.refusal import Refused
from paasche.web.rows import ROWS, Paged, Read, notices_header
from paasche.web.visit import Visiting

router = APIRouter(tags=["reads"])

From = Annotated[str | None, Query(alias="from")]
Many = Annotated[list[str] | None, Query()]

_FILE_TYPES = {
    ".csv": "text/csv",
    ".parquet": "application/vnd.apache.parquet",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".zip": "application/zip",
}


@router.get("/log", responses=ROWS)
def log(read: Read) -> Response:
    return read.rows(read.ledger.log(known_at=read.commit))


@router.get("/feed")
def feed(
    visit: Visiting, after: int = 0, limit: Annotated[int, Query(ge=1, le=1000)] = 100
) -> list[dict[str, Any]]:
    """The commits after one, with their events. Follow the log by passing the last one seen."""
    return visit.ledger.feed(after, limit)


@router.get("/indexes", responses=ROWS)
def indexes(read: Read) -> Response:
    return read.rows(read.ledger.indexes(known_at=read.commit))


@router.get("/indexes/{index:path}/levels", responses=ROWS)
def levels(
    read: Read,
    index: str,
    from_: From = None,
    to: str | None = None,
    currency: str | None = None,
    published: bool = False,
) -> Response:
    return read.rows(
        read.ledger.levels(index, from_, to, currency, published=published, known_at=read.commit)
    )


@router.get("/indexes/{index:path}/weights", responses=ROWS)
def weights(read: Read, index: str, on: str, by: str | None = None) -> Response:
    return read.rows(read.ledger.weights(index, on, by=by, known_at=read.commit))


@router.get("/indexes/{index:path}/stats", responses=ROWS)
def stats(read: Read, index: str, on: str) -> Response:
    return read.rows(read.ledger.stats(index, on, known_at=read.commit))


@router.get("/indexes/{index:path}/explain", responses=ROWS)
def explain(
    read: Read,
    index: str,
    security: str | None = None,
    from_: From = None,
    to: str | None = None,
    on: str | None = None,
) -> Response:
    return read.rows(read.ledger.explain(index, security, from_, to, on=on, known_at=read.commit))


@router.get("/indexes/{index:path}/diff", responses=ROWS)
def diff(
    read: Read,
    index: str,
    against: str | None = None,
    currency: str | None = None,
    weights: bool = False,
) -> Response:
    if not read.known_at:
        raise Refused("Give known_at: the commit or the time to compare with.")
    return read.rows(
        read.ledger.diff(index, read.commit, against, currency=currency, weights=weights)
    )


@router.get("/indexes/{index:path}/compare", responses=ROWS)
def compare(
    read: Read,
    index: str,
    other: str,
    from_: Annotated[str, Query(alias="from")],
    to: str,
    currency: str | None = None,
    return_type: str = "total_return",
) -> Response:
    return read.rows(
        read.ledger.compare(
            index,
            other,
            from_,
            to,
            currency=currency,
            return_type=return_type,
            known_at=read.commit,
        )
    )


@router.get("/indexes/{index:path}/measures", responses=ROWS)
def index_measures(
    read: Read, index: str, on: str | None = None, members: bool = False
) -> Response:
    return read.rows(
        read.ledger.measures(index=index, on=on, members=members, known_at=read.commit)
    )


@router.get("/indexes/{index:path}/reviews", responses=ROWS)
def reviews(read: Read, index: str) -> Response:
    return read.rows(read.ledger.reviews(index, known_at=read.commit))


@router.get("/indexes/{index:path}/review", responses=ROWS)
def review(
    read: Read,
    index: str,
    review: str,
    through: str | None = None,
    screens: bool = False,
    override: Many = None,
    correct: bool = False,
    reason: str = "",
) -> Response:
    """A review, or each of a range, as it is proposed or as it was recorded."""
    found = read.ledger.review(
        index,
        review,
        through,
        override=override,
        correct=correct,
        reason=reason,
        known_at=read.commit,
    )
    return read.rows(found.screens if screens else found.changes)


@router.get("/securities", responses=ROWS)
def securities(read: Read, on: str | None = None) -> Response:
    return read.rows(read.ledger.securities(on, known_at=read.commit))


@router.get("/securities/{security:path}/shares", responses=ROWS)
def shares(read: Read, security: str) -> Response:
    return read.rows(read.ledger.shares(security, known_at=read.commit))


@router.get("/securities/{security:path}/factors", responses=ROWS)
def factors(read: Read, security: str, rulebook: str = "plain") -> Response:
    return read.rows(read.ledger.factors(security, rulebook, known_at=read.commit))


@router.get("/securities/{security:path}/prices", responses=ROWS)
def prices(
    read: Read, security: str, from_: From = None, to: str | None = None, rulebook: str = "plain"
) -> Response:
    return read.rows(read.ledger.prices(security, from_, to, rulebook, known_at=read.commit))


@router.get("/securities/{security:path}/history", responses=ROWS)
def history(read: Read, security: str) -> Response:
    return read.rows(read.ledger.history(security, known_at=read.commit))


@router.get("/securities/{security:path}/measures", responses=ROWS)
def security_measures(
    read: Read, security: str, on: str | None = None, lines: bool = False, checklist: bool = False
) -> Response:
    return read.rows(
        read.ledger.measures(
            security=security, on=on, lines=lines, checklist=checklist, known_at=read.commit
        )
    )


@router.get("/actions", responses=ROWS)
def actions(read: Read, security: str | None = None, pending: bool = False) -> Response:
    return read.rows(read.ledger.actions(security, pending=pending, known_at=read.commit))


@router.get("/check", responses=ROWS)
def check(
    read: Read, every: Annotated[bool, Query(alias="all")] = False, strict: bool = False
) -> Response:
    return read.rows(read.ledger.check(all=every, strict=strict, known_at=read.commit))


@router.get("/recalc", responses=ROWS)
def recalc(read: Read, index: Many = None) -> Response:
    return read.rows(read.ledger.recalc(index=index, known_at=read.commit))


@router.get("/decisions", responses=ROWS)
def decisions(read: Read) -> Response:
    return read.rows(read.ledger.decisions(known_at=read.commit))


@router.get("/due", responses=ROWS)
def due(
    read: Read, on: str | None = None, index: Many = None, override: Many = None, reason: str = ""
) -> Response:
    return read.rows(
        read.ledger.due(on, index, override=override, reason=reason, known_at=read.commit)
    )


@router.get("/schedule", responses=ROWS)
def schedule(read: Read, year: int, rulebook: str = "ftse-epra") -> Response:
    return read.rows(read.ledger.schedule(year, rulebook, known_at=read.commit))


@router.get("/rules", responses=ROWS)
def rules(read: Read, rulebook: str = "ftse-epra", on: str | None = None) -> Response:
    return read.rows(read.ledger.rules(rulebook, on, known_at=read.commit))


@router.get("/tokens", responses=ROWS)
def tokens(read: Read) -> Response:
    return read.rows(read.ledger.tokens(known_at=read.commit))


@router.get("/verify", responses=ROWS)
def verify(read: Paged, head: str | None = None) -> Response:
    return read.rows(read.ledger.verify(head))


@router.get("/policy", response_class=PlainTextResponse)
def policy(visit: Visiting, known_at: str | None = None) -> str:
    return visit.ledger.policy(known_at=visit.pinned(known_at))


@router.get("/definitions", response_class=PlainTextResponse)
def definitions(visit: Visiting, family: str, base_date: str | None = None) -> str:
    return visit.ledger.definitions(family, base_date)


@router.get(
    "/audit-pack", response_class=Response, responses={200: {"content": {"application/zip": {}}}}
)
def audit_pack(visit: Visiting, known_at: str | None = None) -> Response:
    with TemporaryDirectory() as folder:
        path = Path(folder, "pack.zip")
        head = visit.ledger.audit_pack(path, known_at=visit.pinned(known_at))
        return _download(f"audit-pack-{head[:12]}.zip", path.read_bytes(), {})


@router.get(
    "/export",
    response_class=Response,
    responses={200: {"content": {kind: {} for kind in _FILE_TYPES.values()}}},
)
def export(
    visit: Visiting,
    on: str | None = None,
    index: Many = None,
    file: Many = None,
    review: str | None = None,
    form: Annotated[list[str] | None, Query(alias="format")] = None,
    known_at: str | None = None,
) -> Response:
    """The client files for a close: one as it is, and several in a zip file."""
    commit = visit.pinned(known_at)
    with TemporaryDirectory() as folder:
        made = visit.ledger.export(
            on, index, file=file, review=review, out=folder, format=form, known_at=commit
        )
        headers = notices_header(visit) | {"X-Known-At": str(commit)}
        if len(made.paths) == 1:
            return _download(made.paths[0].name, made.paths[0].read_bytes(), headers)
        with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            for path in made.paths:
                archive.write(path, path.name)
        return _download(f"export-{made.date}.zip", content.getvalue(), headers)


def _download(name: str, content: bytes, headers: dict[str, str]) -> Response:
    headers = headers | {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, headers=headers, media_type=_FILE_TYPES[Path(name).suffix])
