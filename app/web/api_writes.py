"""Writes, and the reads that take a file. A token's name is the commit's actor."""

import hashlib
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Annotated, Any

import polars as pl
from fastapi import APIRouter, Form, Response, UploadFile
from pydantic import BaseModel, ConfigDict

from paasche.domain.refusal import Refused
from paasche.domain.service import Role
from paasche.handlers.committing import AlreadyStored
from paasche.ledger import Ledger, Receipt
from paasche.web.rows import ROWS, Read
from paasche.web.visit import Visit, Visiting

router = APIRouter(tags=["writes"])

Rows = list[dict[str, Any]]


class Written(BaseModel):
    """`commit` is null if nothing was recorded. A `repeated` request has only its commit."""

    commit: int | None
    repeated: bool = False
    rows: Rows = []
    levels: Rows | None = None
    weights: Rows | None = None
    notices: list[str] = []


class Command(BaseModel):
    model_config = ConfigDict(extra="forbid")

    reason: str = ""


class Trial(Command):
    dry_run: bool = False


class Import(Trial):
    files: list[UploadFile]
    correct: bool = False
    strict: bool = False
    encoding: str | None = None
    dates: str | None = None
    decimal: str | None = None
    percent: bool = False
    ratios: str | None = None
    closes: str | None = None
    security: str | None = None
    base: str | None = None


class Cancel(Trial):
    action: str


class Withdraw(Trial):
    facts: list[str]


class Dismiss(Trial):
    ids: list[str]


class Revert(Trial):
    commit: int


class Publish(Trial):
    through: str
    index: list[str] | None = None


class Recalc(Command):
    """`policy` is the text of a policy file."""

    index: list[str] | None = None
    decision: str | None = None
    policy: str | None = None


class Review(Command):
    month: str
    through: str | None = None
    override: list[str] | None = None
    correct: bool = False


class Due(Command):
    on: str | None = None
    index: list[str] | None = None
    approve: bool = True
    override: list[str] | None = None
    keep: str | None = None
    until: str | None = None


def written(
    visit: Visit,
    role: Role,
    request: tuple[object, ...],
    write: Callable[[Ledger], Receipt | pl.DataFrame],
) -> Written:
    ledger = visit.acting(role, *request)
    try:
        done = write(ledger)
    except AlreadyStored as stored:
        return Written(commit=stored.commit, repeated=True)
    if not isinstance(done, Receipt):
        done = Receipt(max(visit.commits, default=None), done)
    levels, weights = (
        None if each is None else each.to_dicts() for each in (done.levels, done.weights)
    )
    return Written(
        commit=done.commit,
        rows=done.rows.to_dicts(),
        levels=levels,
        weights=weights,
        notices=visit.notices,
    )


def uploaded(files: list[UploadFile]) -> dict[str, bytes]:
    """An upload's name only labels it; nothing is ever stored under it."""
    contents = {
        PurePosixPath((e.filename or "upload").replace("\\", "/")).name: e.file.read()
        for e in files
    }
    if len(contents) < len(files):
        raise Refused("Two files have the same name. Rename one, or send them in a zip file.")
    return contents


@router.post("/import")
def import_(
    visit: Visiting, form: Annotated[Import, Form(media_type="multipart/form-data")]
) -> Written:
    files, options = uploaded(form.files), form.model_dump(exclude={"files"})
    digests = [(name, hashlib.sha256(content).hexdigest()) for name, content in files.items()]
    return written(
        visit, "operator", (digests, options), lambda ledger: ledger.import_(files, **options)
    )


@router.post("/cancel")
def cancel(visit: Visiting, body: Cancel) -> Written:
    return written(visit, "operator", (body,), lambda ledger: ledger.cancel(**dict(body)))


@router.post("/withdraw")
def withdraw(visit: Visiting, body: Withdraw) -> Written:
    return written(
        visit,
        "operator",
        (body,),
        lambda ledger: ledger.withdraw(*body.facts, reason=body.reason, dry_run=body.dry_run),
    )


@router.post("/revert")
def revert(visit: Visiting, body: Revert) -> Written:
    return written(visit, "operator", (body,), lambda ledger: ledger.revert(**dict(body)))


@router.post("/dismiss")
def dismiss(visit: Visiting, body: Dismiss) -> Written:
    return written(
        visit,
        "operator",
        (body,),
        lambda ledger: ledger.dismiss(*body.ids, reason=body.reason, dry_run=body.dry_run),
    )


@router.post("/publish")
def publish(visit: Visiting, body: Publish) -> Written:
    return written(visit, "operator", (body,), lambda ledger: ledger.publish(**dict(body)))


@router.post("/rebuild")
def rebuild(visit: Visiting) -> Written:
    return written(
        visit, "operator", (), lambda ledger: pl.DataFrame({"known_at": [ledger.rebuild()]})
    )


@router.post("/recalc")
def recalc(visit: Visiting, body: Recalc) -> Written:
    """Record and carry out the decisions. Nobody decides on their own correction."""
    policy = None if body.policy is None else {"policy.toml": body.policy.encode(errors="replace")}
    options = body.model_dump(exclude={"policy"})
    return written(
        visit, "approver", (body,), lambda ledger: ledger.recalc(policy, apply=True, **options)
    )


@router.post("/indexes/{index}/review")
def review(visit: Visiting, index: str, body: Review) -> Written:
    """Approve a review, or each of a range."""
    options = body.model_dump(exclude={"month"})
    return written(
        visit,
        "approver",
        (index, body),
        lambda ledger: ledger.review(index, body.month, approve=True, **options).summary,
    )


@router.post("/due")
def due(visit: Visiting, body: Due) -> Written:
    return written(visit, "approver", (body,), lambda ledger: ledger.due(**dict(body)))


@router.post("/measures", responses=ROWS, tags=["reads"])
def measures(
    read: Read, file: UploadFile, lines: bool = False, checklist: bool = False
) -> Response:
    """A report's measures. Nothing is recorded."""
    return read.rows(read.ledger.measures(uploaded([file]), lines=lines, checklist=checklist))
