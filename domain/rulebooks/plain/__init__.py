"""The rulebook for anyone's own index: every fact counts from its own date."""

from paasche.domain.rulebooks.base import Rulebook
from paasche.domain.rulebooks.settings import Settings


class Plain(Rulebook[Settings]):
    name = "plain"
    settings = Settings
