"""Every failure in one shape."""

from collections.abc import Callable, Mapping
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from paasche.domain.refusal import (
    MOST_FAULTS_SHOWN,
    Conflict,
    Forbidden,
    NotFound,
    Refused,
    Unavailable,
)

_STATUSES: dict[type[Refused], int] = {
    Forbidden: 403,
    NotFound: 404,
    Conflict: 409,
    Unavailable: 503,
}


class FaultShown(BaseModel):
    message: str
    file: str | None = None
    row: int | None = None


class Problem(BaseModel):
    status: int
    message: str
    faults: list[FaultShown] = []


class Failure(BaseModel):
    error: Problem


RESPONSES: dict[int | str, dict[str, Any]] = {
    status: {"model": Failure, "description": meaning}
    for status, meaning in {
        400: "The request is malformed, or names another host",
        401: "A valid token is needed",
        403: "This token, or this origin, may not do that",
        404: "There is no such index, security or route",
        409: "The idempotency key was used for another request",
        413: "The request is too large",
        422: "Bad input; nothing was written",
        503: "The ledger's database cannot be used",
    }.items()
}


def as_json(problem: Problem, headers: Mapping[str, str] | None = None) -> Response:
    content = Failure(error=problem).model_dump_json()
    return Response(content, problem.status, headers, media_type="application/json")


def problem_of(error: Exception) -> Problem:
    if isinstance(error, Refused):
        shown = error.faults[:MOST_FAULTS_SHOWN]
        faults = [
            FaultShown(message=_sendable(e.message), file=e.file and _sendable(e.file), row=e.row)
            for e in shown
        ]
        return Problem(status=_status_of(error), message=_sendable(str(error)), faults=faults)
    if isinstance(error, RequestValidationError):
        texts = [
            _sendable(f"{'.'.join(map(str, each['loc']))}: {each['msg']}.")
            for each in error.errors()
        ]
        return Problem(
            status=422, message="\n".join(texts), faults=[FaultShown(message=t) for t in texts]
        )
    if isinstance(error, HTTPException):
        return Problem(status=error.status_code, message=_sendable(str(error.detail)))
    return Problem(status=500, message="Paasche failed on this request. The server's log says why.")


def install(app: FastAPI, page: Callable[[Request, Problem], Response]) -> None:
    def answer(request: Request, error: Exception) -> Response:
        problem = problem_of(error)
        if request.scope["path"].startswith("/api/"):
            return as_json(problem, getattr(error, "headers", None))
        return page(request, problem)

    for kind in (Refused, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, answer)


def _status_of(refusal: Refused) -> int:
    return next((code for kind, code in _STATUSES.items() if isinstance(refusal, kind)), 422)


def _sendable(text: str) -> str:
    return text.encode(errors="replace").decode()
