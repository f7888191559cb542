"""The console's pages."""

from fastapi import FastAPI, Request, Response
from fastapi.responses import PlainTextResponse

from paasche.web.errors import Problem


def install(app: FastAPI) -> None:
    pass


def error_page(request: Request, problem: Problem) -> Response:
    return PlainTextResponse(problem.message, problem.status)
