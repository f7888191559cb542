"""Writes, and the reads that take a file. A token's name is the commit's actor."""

import hashlib
import re
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Annotated, Any

import polars as pl
from fastapi import APIRouter, Form, Response, UploadFile
from pydantic import BaseModel, ConfigDict, field_validator

from paasche.domain.refusal import Forbidden, Refused
from paasche.domain.service import Role
from paasche.handlers.committing import AlreadyStored
from paasche.ledger import Ledger, Receipt
from paasche.web.rows import ROWS, Paged, Read
from paasche.web.visit import Visit, Visiting

router = APIRouter(tags=["writes"])

Rows = list[dict[str, Any]]

_NOT_TEXT = re.compile("[\0\ud800-\udfff]")


class Written(BaseModel):
    """`commit` is null if nothing was recorded. A `repeated` request has only its commit."""

    commit: int | None
    repeated: bool = False
    rows: Rows = []
    levels: Rows | None = None
    weights: Rows | None = None
    notices: list[str] = []


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid")

    @field_validator("*")
    @classmethod
    def _is_text(cls, value: object) -> object:
        """JSON can spell characters that no database or file would hold."""
        parts = value if isinstance(value, list | dict) else [value]
        if any(isinstance(each, str) and _NOT_TEXT.search(each) for each in parts):
            raise ValueError("it holds a NUL character or half of a surrogate pair")
        return value


class Command(Body):
    reason: str = ""


class Trial(Command):
    dry_run: bool = False


class FileOptions(Body):
    encoding: str | None = None
    dates: str | None = None
    decimal: str | None = None
    percent: bool = False
    ratios: str | None = None
    closes: str | None = None
    security: str | None = None
    base: str | None = None


class Import(FileOptions, Trial):
    files: list[UploadFile]
    correct: bool = False
    strict: bool = False


class WhatIf(FileOptions):
    scenarios: list[UploadFile]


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

    apply: bool = False
    index: list[str] | None = None
    decision: str | None = None
    policy: str | None = None


class Review(Command):
    review: str
    approve: bool = False
    through: str | None = None
    override: list[str] | None = None
    correct: bool = False


class Due(Command):
    on: str | None = None
    index: list[str] | None = None
    approve: bool = False
    override: list[str] | None = None
    keep: str | None = None
    until: str | None = None


class Grant(Command):
    name: str
    role: Role


class Revoke(Command):
    name: str


class Reconcile(Body):
    file: UploadFile
    return_type: str | None = None
    currency: str | None = None
    tolerance: str | None = None
    on: str | None = None
    encoding: str | None = None
    dates: str | None = None
    decimal: str | None = None
    percent: bool = False


def written(
    visit: Visit,
    role: Role | None,
    request: tuple[object, ...],
    write: Callable[[Ledger], Receipt | pl.DataFrame],
) -> Written:
    """A `role` of None is for a proposal, which records nothing and so is a read."""
    ledger = visit.acting(role, *request) if role else visit.ledger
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
    names = (PurePosixPath((each.filename or "").replace("\\", "/")).name for each in files)
    contents = {
        _NOT_TEXT.sub("?", name) or "upload": each.file.read()
        for name, each in zip(names, files, strict=True)
    }
    if len(contents) < len(files):
        raise Refused("Two files have the same name. Rename one, or send them in a zip file.")
    return contents


@router.post("/import")
def import_(
    visit: Visiting, form: Annotated[Import, Form(media_type="multipart/form-data")]
) -> Written:
    visit.need("operator")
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
    """With `apply`, record and carry out the decisions. Nobody decides on their own correction."""
    policy = None if body.policy is None else {"policy.toml": body.policy.encode()}
    options = body.model_dump(exclude={"policy"})
    role: Role | None = "approver" if body.apply else None
    return written(visit, role, (body,), lambda ledger: ledger.recalc(policy, **options))


@router.post("/indexes/{index:path}/review")
def review(visit: Visiting, index: str, body: Review) -> Written:
    """With `approve`, record a review, or each of a range."""
    role: Role | None = "approver" if body.approve else None
    return written(
        visit, role, (index, body), lambda ledger: ledger.review(index, **dict(body)).summary
    )


@router.post("/due")
def due(visit: Visiting, body: Due) -> Written:
    """With `approve`, record all that is ready; with `keep`, that a member is not written off."""
    role: Role | None = "approver" if body.approve or body.keep else None
    return written(visit, role, (body,), lambda ledger: ledger.due(**dict(body)))


@router.post("/grant")
def grant(visit: Visiting, body: Grant) -> Written:
    """Issue a reader's token. With a second token that writes, one person could pass for two."""

    def issue(ledger: Ledger) -> pl.DataFrame:
        if body.role != "reader":
            raise Forbidden("A token that writes is issued only by `paasche grant`.")
        return pl.DataFrame({"name": [body.name], "token": [ledger.grant(**dict(body))]})

    return written(visit, "approver", (body,), issue)


@router.post("/revoke")
def revoke(visit: Visiting, body: Revoke) -> Written:
    """End a reader's or an operator's token."""

    def end(ledger: Ledger) -> pl.DataFrame:
        if (body.name, "approver") in ledger.tokens().rows():
            raise Forbidden("An approver's token is ended only by `paasche revoke`.")
        ledger.revoke(**dict(body))
        return pl.DataFrame({"name": [body.name], "now": ["revoked"]})

    return written(visit, "approver", (body,), end)


@router.post("/indexes/{index:path}/reconcile", responses=ROWS, tags=["reads"])
def reconcile(
    read: Read, index: str, form: Annotated[Reconcile, Form(media_type="multipart/form-data")]
) -> Response:
    """Each break between our levels or weights and those in a file. Nothing is recorded."""
    options = form.model_dump(exclude={"file"})
    return read.rows(
        read.ledger.reconcile(index, uploaded([form.file]), known_at=read.commit, **options)
    )


@router.post("/what-if", responses=ROWS, tags=["reads"])
def what_if(
    read: Read, form: Annotated[WhatIf, Form(media_type="multipart/form-data")]
) -> Response:
    """Try each file or archive alone, as a correction. Nothing is recorded."""
    scenarios = [uploaded([each]) for each in form.scenarios]
    options = form.model_dump(exclude={"scenarios"})
    return read.rows(read.ledger.what_if(*scenarios, known_at=read.commit, **options))


@router.post("/measures", responses=ROWS, tags=["reads"])
def measures(
    read: Paged, file: UploadFile, lines: bool = False, checklist: bool = False
) -> Response:
    """A report's measures. Nothing is recorded."""
    return read.rows(read.ledger.measures(uploaded([file]), lines=lines, checklist=checklist))
