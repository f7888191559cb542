"""Keeping database passwords out of what is shown."""

import re

# A URL that was mistaken for a path has lost one of its slashes.
_IN_A_URL = re.compile(r"(\b[a-z][\w+]+:/+[^\s:/@]*:)\S+(?=@)", re.IGNORECASE)
_AS_A_SETTING = re.compile(r"(password\s*=\s*)('[^']*'|[^\s&]+)", re.IGNORECASE)


def masked(text: str) -> str:
    """For text that repeats what a user typed, which may have been a URL in the wrong place."""
    return _AS_A_SETTING.sub(r"\1***", _IN_A_URL.sub(r"\1***", text))
