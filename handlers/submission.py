"""What a reader of files hands to the import: typed rows, and the faults that it met."""

from dataclasses import dataclass, field

from paasche.domain.batches import Batch, Floats, Integers
from paasche.domain.events import Fact, SourceFile
from paasche.domain.refusal import Fault


@dataclass(frozen=True)
class Columns:
    """One file's closes or rates. `series` holds places in `names`."""

    kind: type[Batch]
    file: str
    names: list[str]
    series: Integers
    days: Integers
    rows: Integers
    values: dict[str, Floats]


@dataclass
class Submission:
    facts: list[Fact] = field(default_factory=list)
    columns: list[Columns] = field(default_factory=list)
    sources: list[SourceFile] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    # Tables that lost rows to faults. What else is then missing is an echo, not a new fault.
    damaged: set[str] = field(default_factory=set)
    # Securities and indexes whose own rows were at fault.
    rejected: set[str] = field(default_factory=set)

    def reject(self, table: str, fault: Fault) -> None:
        self.faults.append(fault)
        self.damaged.add(table)
