"""What was decided about an index's members, at a review or between two."""

import datetime as dt
import json
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict

from paasche.domain.events import Event, Fact
from paasche.domain.values import IndexId, Kind

Verdict = Literal["pass", "fail", "missing", "noted"]


class Ruling(BaseModel):
    """What changes for one security. Whatever is left as None stays as it is."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    security: str
    rule: str = ""
    change: Literal["add", "remove"] | None = None
    # As counted on the decision's `counted_on`. Later actions still apply to them.
    shares: Decimal | None = None
    investability: Decimal | None = None
    capping_factor: float | None = None
    # In an equal-weighted index: the shares x investability that the factor was set on, counted
    # in the shares of the decision's `priced_on`.
    units: float | None = None
    # Attributes that the family's filters see, such as a nationality. "" takes one away.
    classes: dict[str, str] | None = None
    # What the rulebook must remember for later reviews. "" forgets.
    memory: dict[str, str] | None = None


class Override(BaseModel):
    """A person's verdict in place of a screen's."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    security: str
    screen: str
    passes: bool
    reason: str


class ChangesDecided(Fact):
    """A later correction never decides these again. `occasion` is a review's month, or words."""

    stored_as = "changes-decided"
    table = "decisions"
    identity = ("index", "occasion")

    index: IndexId
    occasion: str
    date: dt.date
    counted_on: dt.date
    version: str
    rulings: tuple[Ruling, ...]
    overrides: tuple[Override, ...] = ()
    # The capping factor for members within the index's `scale` that join before the next one.
    scale: float | None = None
    # The factor of a member that no cap holds back, where a suspended one keeps it from being 1.
    uncapped: float | None = None
    priced_on: dt.date | None = None

    @property
    def label(self) -> str:
        return f"{'review' if self.is_review else 'decision'}:{self.index}:{self.occasion}"

    @property
    def is_review(self) -> bool:
        return self.occasion.replace("-", "", 1).isdecimal()

    @property
    def counts(self) -> list[Ruling]:
        """The rulings that set shares or float."""
        return [r for r in self.rulings if r.shares is not None or r.investability is not None]

    @property
    def counts_and_memories(self) -> list[Ruling]:
        """Those, and then the ones that may set a limit or a cut and leave the weight as it is."""
        return [*self.counts, *(ruling for ruling in self.rulings if ruling.memory)]

    def references(self, kind: Kind) -> Iterator[str]:
        yield from super().references(kind)
        if kind is Kind.SECURITY:
            yield from (ruling.security for ruling in self.rulings)

    def headline_terms(self, security: str | None = None) -> dict[str, Any]:
        terms = {"index": self.index, "occasion": self.occasion, "version": self.version}
        for ruling in (each for each in self.rulings if each.security == security):
            terms |= ruling.model_dump(exclude_none=True, exclude={"memory", "rule", "units"})
        return terms


class Finding(NamedTuple):
    """One screen's look at one security."""

    security: str
    screen: str
    value: str
    threshold: str
    verdict: Verdict
    rule: str
    near_miss: bool = False
    overridden: str | None = None


class EvidenceFiled(Event):
    """Every finding behind a decision. It is bulky and changes no number, so it stands apart."""

    stored_as = "evidence-filed"

    index: str
    occasion: str
    findings_json: str

    @classmethod
    def of(cls, decided: ChangesDecided, findings: list[Finding]) -> "EvidenceFiled":
        text = json.dumps(findings, separators=(",", ":"))
        return cls(index=decided.index, occasion=decided.occasion, findings_json=text)

    def findings(self) -> list[Finding]:
        return [Finding(*each) for each in json.loads(self.findings_json)]
