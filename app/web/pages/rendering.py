"""Templates as responses."""

import secrets

from fastapi import Response
from fastapi.responses import HTMLResponse

from paasche.formats.markup import environment
from paasche.web.pages.address import Address
from paasche.web.pages.assets import asset

_templates = environment("paasche.web")
_templates.globals |= {"asset": asset, "new_key": lambda: secrets.token_urlsafe(16)}


def rendered(template: str, url: Address, status: int = 200, **parts: object) -> Response:
    parts = {"view": None, "token": None, "tables": {}, "notices": (), **parts}
    text = _templates.get_template(template).render(url=url, **parts)
    # The same address answers differently after the next commit, or to another token.
    return HTMLResponse(text.encode(errors="replace"), status, {"Cache-Control": "no-store"})
