"""A refusal, as a page from which one can carry on."""

from fastapi import Request, Response

from paasche.web.errors import Problem
from paasche.web.pages.address import Address
from paasche.web.pages.rendering import rendered

_TITLES = {
    403: "That is for someone else to do",
    404: "Not found",
    409: "That is out of date",
    500: "Something went wrong",
    503: "The ledger cannot be read",
}


def error_page(request: Request, problem: Problem) -> Response:
    url, wrote = Address.of(request), request.method != "GET"
    if problem.status == 401:
        return rendered("sign_in.html", url, 401, title="Sign in", back=url.here(), wrong=False)
    lines = problem.message.splitlines()
    return rendered(
        "failure.html",
        url,
        problem.status,
        title=_TITLES.get(problem.status, "Refused" if wrote else "That cannot be shown"),
        lines=["There is no page at this address."] if lines == ["Not Found"] else lines,
        wrote=wrote,
        refused=problem.status < 500,
        token=getattr(request.state, "token", None),
    )
