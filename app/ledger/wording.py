"""Rewords a refusal for a caller who has arguments or fields, and no flags or commands.

Refusals are written once, for the command line: `--known-at` for an argument, and `paasche log`
in backticks for an operation. Python and HTTP each bring a `Wording` that spells these their way.
"""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from paasche.domain.refusal import Refused

# What a refusal puts after a flag as its value. Any other word there belongs to the sentence.
_VALUE = (
    r"""'[^']*'|"?\.\.\."?|\d{4}-\d\d-\d\d"""
    r"|(?:dmy|mdy|point|comma|raw|adjusted|new-for-old|old-for-new|csv)\b"
)
_FLAG = rf"(?<!\S)`?--(?P<name>[a-z][a-z-]*)(?: (?P<value>{_VALUE}))?`?"
_ANY_FLAG = re.sub(r"\?P<\w+>", "?:", _FLAG)
_FLAGS = rf"(?P<flags>{_ANY_FLAG}(?: {_ANY_FLAG})*)"
_COMMAND = r"`paasche (?P<operation>[a-z-]+)(?P<words>[^`]*)`"
# A user's text is repeated in single quotes, and stays as it is even if it looks like a flag.
_QUOTED = r"(?<!\w)'[^']*'"
# What the words after a command's name are.
_USUAL = ("index", "review")
_BY_POSITION = {
    "actions": ("security",),
    "history": ("security",),
    "approve": ("proposal",),
    "reject": ("proposal",),
    "cancel": ("action",),
    "dismiss": ("ids",),
}


class Argument(NamedTuple):
    """`name` is a flag's, as in `known_at`. `value` is None if the sentence gives none."""

    name: str
    value: str | None


class Wording(NamedTuple):
    """How a caller writes an argument, and a call of an operation. None leaves the words be."""

    argument: Callable[[Argument], str | None]
    call: Callable[[str, list[Argument]], str | None]
    # For flags that stand side by side. By default each is spelled by itself.
    together: Callable[[list[Argument]], str | None] = lambda _: None


def reword(refusal: Refused, wording: Wording) -> None:
    """In place, so that it keeps its class and its traceback."""
    reworded = partial(re.sub, f"{_QUOTED}|{_COMMAND}|{_FLAGS}", partial(_spelled, wording))
    refusal.faults = tuple(each._replace(message=reworded(each.message)) for each in refusal.faults)
    refusal.outcome = reworded(refusal.outcome)
    refusal.args = refusal.faults, refusal.outcome


def _spelled(wording: Wording, found: re.Match[str]) -> str:
    if flags := found["flags"]:
        together = wording.together([_argument(each) for each in re.finditer(_FLAG, flags)])
        return together or re.sub(_FLAG, lambda e: wording.argument(_argument(e)) or e[0], flags)
    if not found["operation"]:
        return found.group()
    positional, *_ = found["words"].split(" --")
    arguments = list(
        map(Argument, _BY_POSITION.get(found["operation"], _USUAL), positional.split())
    )
    for flag in re.finditer(r"--(?P<name>[a-z-]+)(?: (?P<value>[^-\s]\S*))?", found["words"]):
        # A command's --format says how it prints, which no other caller has a use for.
        if flag["name"] != "format":
            arguments.append(_argument(flag))
    return wording.call(found["operation"].replace("-", "_"), arguments) or found.group()


def _argument(flag: re.Match[str]) -> Argument:
    value = flag["value"]
    if value and value.startswith(("'", '"')):
        value = value[1:-1]
    return Argument(flag["name"].replace("-", "_"), value)
