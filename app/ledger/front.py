"""The `Ledger` class: a list of the operations, each of which is a function in its own module."""

import inspect
import keyword
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, wraps
from typing import Concatenate, ParamSpec, Self, TypeVar

from paasche.domain.refusal import Refused
from paasche.handlers.committing import Progress
from paasche.ledger import (
    audit,
    checks,
    closing,
    exports,
    following,
    measures,
    overview,
    performance,
    proposals,
    publication,
    reads,
    reports,
    reviews,
    scenarios,
    serving,
    writes,
)
from paasche.ledger.context import Context, Location
from paasche.ledger.exhaustion import within_memory
from paasche.ledger.mistaken_calls import mistakes_explained
from paasche.ledger.wording import Argument, Wording, reword

P = ParamSpec("P")
T = TypeVar("T")


class Notice(UserWarning):
    """Something to know about an answer that is not wrong."""


def as_method(
    operation: Callable[Concatenate[Context, P], T],
) -> Callable[Concatenate["Ledger", P], T]:
    """The operation with a ledger in the place of its context, and the same help."""

    @wraps(operation)
    def method(self: "Ledger", /, *args: P.args, **kwargs: P.kwargs) -> T:
        with (
            _worded(self.context.wording),
            mistakes_explained(signature, (self.context, *args), kwargs),
            within_memory(self.context.knowledge.log.database),
        ):
            return operation(self.context, *args, **kwargs)

    signature = inspect.signature(operation)
    _context, *others = signature.parameters.values()
    first = inspect.Parameter("self", inspect.Parameter.POSITIONAL_OR_KEYWORD)
    vars(method)["__signature__"] = signature.replace(parameters=[first, *others])
    method.__module__, method.__qualname__ = __name__, f"Ledger.{operation.__name__}"
    return method


class Ledger:
    """One log of facts, and every question that it can answer. Get one from `paasche.open`.

    Reads return Polars frames. Each takes `known_at`, a commit number or a time, and answers as
    it would have then. Dates are `datetime.date` or ISO text. Bad input raises `Refused`.
    """

    def __init__(
        self,
        location: Location | None,
        *,
        on_notice: Callable[[str], object] | None = None,
        on_progress: Progress | None = None,
        token: str | None = None,
    ) -> None:
        with _worded(_PYTHON):
            context = Context.open(
                location, on_notice or _warn, on_progress or (lambda *_: None), token
            )
        # For the command line and the server. It is no part of the released API.
        self.context = replace(context, wording=_PYTHON)

    @property
    def location(self) -> str:
        """The ledger's path, or its URL without the password."""
        return self.context.knowledge.log.database.name

    def exists(self) -> bool:
        """Whether a write has created the ledger yet."""
        with _worded(self.context.wording):
            return self.context.knowledge.log.exists()

    def close(self) -> None:
        self.context.knowledge.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    # Record facts
    import_ = as_method(writes.import_)
    cancel = as_method(writes.cancel)
    withdraw = as_method(writes.withdraw)
    revert = as_method(writes.revert)
    rebuild = as_method(writes.rebuild)

    # Read numbers and listings
    log = as_method(reads.log)
    levels = as_method(reads.levels)
    weights = as_method(reads.weights)
    stats = as_method(reads.stats)
    chart = as_method(performance.chart)
    performance = as_method(performance.performance)
    definitions = as_method(reads.definitions)
    shares = as_method(reads.shares)
    factors = as_method(reads.factors)
    prices = as_method(reads.prices)
    indexes = as_method(reads.indexes)
    securities = as_method(reads.securities)
    actions = as_method(reads.actions)
    family = as_method(overview.family)
    currencies = as_method(overview.currencies)
    changes = as_method(overview.changes)
    divisors = as_method(overview.divisors)
    contents = as_method(overview.contents)
    sources = as_method(overview.sources)
    measures = as_method(measures.measures)

    # Check the data
    check = as_method(checks.check)
    dismiss = as_method(checks.dismiss)
    reconcile = as_method(checks.reconcile)

    # Explain and verify
    explain = as_method(audit.explain)
    history = as_method(audit.history)
    diff = as_method(audit.diff)
    compare = as_method(audit.compare)
    verify = as_method(audit.verify)
    audit_pack = as_method(audit.audit_pack)
    restore = as_method(audit.restore)
    what_if = as_method(scenarios.what_if)
    restatement = as_method(reports.restatement)
    report = as_method(reports.report)

    # Review
    schedule = as_method(reviews.schedule)
    rules = as_method(reviews.rules)
    review = as_method(reviews.review)
    due = as_method(reviews.due)
    reviews = as_method(reviews.reviews)

    # Publish
    close_day = as_method(closing.close_day)
    publish = as_method(publication.publish)
    unpublish = as_method(publication.unpublish)
    recalc = as_method(publication.recalc)
    decisions = as_method(publication.decisions)
    policy = as_method(publication.policy)
    export = as_method(exports.export)

    # Be the second person
    approve = as_method(proposals.approve)
    reject = as_method(proposals.reject)
    proposals = as_method(proposals.proposals)

    # Serve
    grant = as_method(serving.grant)
    revoke = as_method(serving.revoke)
    tokens = as_method(serving.tokens)
    feed = as_method(serving.feed)
    notification_log = as_method(following.notification_log)
    tick = as_method(serving.tick)
    status = as_method(serving.status)
    intraday = as_method(serving.intraday)


def ledger_over(context: Context) -> Ledger:
    """For a command or a request, which brings a context of its own."""
    ledger = object.__new__(Ledger)
    ledger.context = context
    return ledger


@contextmanager
def _worded(wording: Wording | None) -> Iterator[None]:
    try:
        yield
    except Refused as refusal:
        if wording:
            reword(refusal, wording)
        raise


@cache
def argument_names() -> dict[str, bool]:
    """Every operation's arguments as a flag names them, and whether each is a mere switch."""
    methods = (each for each in vars(Ledger).values() if hasattr(each, "__wrapped__"))
    parameters = (each for one in methods for each in inspect.signature(one).parameters.values())
    return {each.name.rstrip("_"): each.annotation is bool for each in parameters}


def _name(word: str) -> str:
    return word + "_" * keyword.iskeyword(word)


def _argument(given: Argument) -> str | None:
    if given.name == "screens":
        return "`Review.screens`"
    if given.name != "db" and given.name not in argument_names():
        return None
    if given.value is not None:
        return f'{_name(given.name)}="{given.value}"'
    return f"{_name(given.name)}={'True' if argument_names().get(given.name) else ''}"


def _together(arguments: list[Argument]) -> str | None:
    """Python takes no argument twice, so a flag that is repeated becomes a list."""
    spelled = []
    for name in dict.fromkeys(each.name for each in arguments):
        first, *more = own = [each for each in arguments if each.name == name]
        if not (text := _argument(first)):
            return None
        values = ", ".join(f'"{each.value}"' for each in own)
        spelled.append(f"{_name(name)}=[{values}]" if more else text)
    return ", ".join(spelled)


def _call(operation: str, arguments: list[Argument]) -> str | None:
    listed = ", ".join(filter(None, map(_argument, arguments)))
    return f"`ledger.{_name(operation)}({listed})`" if hasattr(Ledger, _name(operation)) else None


_PYTHON = Wording(_argument, _call, _together)


def _warn(text: str) -> None:
    """Python reports it at the user's own line, however deep in Paasche it arose."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("paasche."):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, Notice, stacklevel=level)
