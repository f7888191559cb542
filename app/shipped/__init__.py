"""Files for users to read, copy and change."""

from importlib.resources import files

FAMILIES = ("ftse-epra", "gpr")


def shipped_text(name: str) -> str:
    return files(__name__).joinpath(f"{name}.toml").read_text(encoding="utf-8")
