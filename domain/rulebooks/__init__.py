"""Rulebooks, one folder each. Nothing outside a folder asks which one it has."""

from paasche.domain.refusal import Refused, suggestion
from paasche.domain.rulebooks.base import AnyRulebook
from paasche.domain.rulebooks.ftse_epra import FtseEpra
from paasche.domain.rulebooks.gpr import Gpr
from paasche.domain.rulebooks.plain import Plain

RULEBOOKS: dict[str, type[AnyRulebook]] = {
    Plain.name: Plain,
    FtseEpra.name: FtseEpra,
    Gpr.name: Gpr,
}


def rulebook_named(name: str) -> type[AnyRulebook]:
    if name not in RULEBOOKS:
        choices = ", ".join(RULEBOOKS)
        raise Refused(f"There is no rulebook {name}.{suggestion(name, RULEBOOKS)} Use {choices}.")
    return RULEBOOKS[name]
