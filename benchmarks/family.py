"""One parent index, and children that filter it by country and sector."""

import json
from dataclasses import dataclass, field
from itertools import product

from benchmarks.market import MARKETS

INDEX = "ALL"
COUNTRIES = [country for country, _, _ in MARKETS]
SECTORS = [f"K{number:02}" for number in range(15)]
# With fewer, some country has no security in some sector.
FEWEST_SECURITIES = len(COUNTRIES) * len(SECTORS)


@dataclass(frozen=True)
class Child:
    include: dict[str, str] = field(default_factory=dict)
    exclude: dict[str, str] = field(default_factory=dict)

    @property
    def id(self) -> str:
        return "-".join([*self.include.values(), *(f"EX-{v}" for v in self.exclude.values())])

    def admits(self, security: dict[str, str]) -> bool:
        barred = any(security[name] == value for name, value in self.exclude.items())
        return self.include.items() <= security.items() and not barred

    def definition(self) -> str:
        lines = [f"[index.{self.id}]", f'parent = "{INDEX}"']
        for setting, terms in (("include", self.include), ("exclude", self.exclude)):
            lines += (f"{setting}.{name} = {json.dumps([value])}" for name, value in terms.items())
        return "\n".join(lines) + "\n"


def children(count: int) -> list[Child]:
    countries = [{"country": each} for each in COUNTRIES]
    sectors = [{"sector": each} for each in SECTORS]
    family = [
        *(Child(include=each) for each in countries + sectors),
        *(Child(exclude=each) for each in countries + sectors),
        *(Child(country | sector) for country, sector in product(countries, sectors)),
        *(Child(sector, country) for country, sector in product(countries, sectors)),
    ]
    if count > len(family):
        raise ValueError(f"A family has at most {len(family)} children.")
    return family[:count]
