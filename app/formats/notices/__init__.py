"""Corporate action notices as custodians send them: ISO 15022 MT564 and ISO 20022 seev.031."""

import re

from paasche.domain.refusal import Refused
from paasche.handlers.submission import Submission

__all__ = ["add_notices", "is_notice"]

_MT = re.compile(r"^:16R:GENL\s*$", re.MULTILINE)


def is_notice(text: str) -> bool:
    """Whether the text is an ISO message, and so is not to be read as a table."""
    start = text[:20_000].lstrip()
    return bool(_MT.search(start)) or (start.startswith("<") and "seev.0" in start)


def add_notices(submission: Submission, file: str, text: str) -> None:
    raise Refused(f"{file} is an ISO notice. Give its terms in actions.csv.")
