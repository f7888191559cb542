"""The HTTP API, run in this process."""

from collections.abc import Iterator
from contextlib import contextmanager

from fastapi.testclient import TestClient

import paasche
from paasche.web import create_app
from tests.support.folders import EXAMPLES

ROLES = {"desk": "reader", "feed": "operator", "committee": "approver", "deputy": "approver"}


_ROUTES = create_app(paasche.open(":memory:")).router


def quick_app(ledger, **options):
    """Routes hold no state, and preparing them anew would be most of each test's time."""
    app = create_app(ledger, **options)
    app.router = _ROUTES
    return app


def with_examples(db) -> dict[str, str]:
    """Imports `examples` as commit 1, and gives a token for each of `ROLES`: commits 2 to 5."""
    with paasche.open(db, on_notice=lambda text: None) as ledger:
        ledger.import_(EXAMPLES)
        return {name: ledger.grant(name, role) for name, role in ROLES.items()}


def upload(*names: str) -> list:
    return [("files", (name, (EXAMPLES / "later" / name).read_bytes())) for name in names]


class Api:
    def __init__(self, ledger, tokens: dict[str, str], **options) -> None:
        self.ledger, self.tokens = ledger, tokens
        self.app = quick_app(ledger, **options)
        self.client = TestClient(self.app, base_url="http://localhost")

    def bearer(self, name: str | None) -> dict[str, str]:
        return {"Authorization": f"Bearer {self.tokens[name]}"} if name else {}

    def get(self, path: str, by: str | None = None, **request):
        return self.send("GET", path, by, **request)

    def post(self, path: str, by: str | None = "committee", **request):
        return self.send("POST", path, by, **request)

    def send(self, method: str, path: str, by: str | None, key=None, headers=(), **request):
        headers = self.bearer(by) | ({"Idempotency-Key": key} if key else {}) | dict(headers)
        return self.client.request(method, f"/api/{path}", headers=headers, **request)

    def correct(self, by: str, **request):
        """BRK's rights were at 6, not 5."""
        terms = {"correct": True, "reason": "Prospectus"}
        return self.post("import", by, files=upload("rights-terms.csv"), data=terms, **request)

    @property
    def head(self) -> int:
        return self.ledger.log().height


@contextmanager
def serving(db, tokens: dict[str, str] | None = None, **options) -> Iterator[Api]:
    """A server on a new ledger of the examples, or with `tokens`, on one that is there already."""
    tokens = with_examples(db) if tokens is None else tokens
    with paasche.open(db, on_notice=lambda text: None) as ledger:
        yield Api(ledger, tokens, **options)
