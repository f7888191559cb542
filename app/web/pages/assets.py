"""Styles and scripts. They need no token, and browsers keep them until they change."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import FileResponse

router = APIRouter()

# Given here because Windows takes them from its registry, where scripts can be plain text.
_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


@router.get("/static/{name}")
def static(name: str) -> Response:
    if (path := _files().get(name)) is None:
        raise HTTPException(404)
    forever = {"Cache-Control": "public, max-age=31536000, immutable"}
    return FileResponse(path, headers=forever, media_type=_TYPES[path.suffix])


def asset(name: str) -> str:
    """The address changes with the file."""
    return f"/static/{name}?v={_files()[name].stat().st_mtime_ns:x}"


@cache
def _files() -> dict[str, Path]:
    own = (_folder(each) / "static" for each in ("paasche.web", "paasche.formats.markup"))
    paths = [path for folder in own for path in folder.iterdir() if path.suffix in _TYPES]
    return {p.name: p for p in (*paths, _folder("plotly") / "package_data" / "plotly.min.js")}


def _folder(package: str) -> Path:
    """Found without importing it: Plotly's Python is large, and only its script is wanted."""
    spec = find_spec(package)
    assert spec and spec.origin, f"{package} is not installed"
    return Path(spec.origin).parent
