"""The rulebook for anyone's own index: every fact counts from its own date."""

from paasche.domain.rulebooks.base import Rulebook


class Plain(Rulebook):
    name = "plain"
