"""The demo's indexes, as the `indexes.toml` that a user would write."""

from textwrap import fill

from paasche.demo.companies import COMPANIES, Role
from paasche.demo.exchanges import FIRST_DAY

PARENT = "GLOBAL"


def definitions() -> str:
    members = ", ".join(f'"{c.security}"' for c in COMPANIES.values() if c.role is Role.MEMBER)
    return f"""\
[index.{PARENT}]
name = "Fable Global"
base_date = {FIRST_DAY}
base_value = 1000
currency = "EUR"
members = [
{fill(members, width=88, initial_indent="    ", subsequent_indent="    ")}
]

[index.EUROPE]
name = "Fable Europe"
parent = "{PARENT}"
include = {{ region = ["Europe"] }}

[index.EUROPE-EX-UK]
name = "Fable Europe ex UK"
parent = "EUROPE"
exclude = {{ country = ["GB"] }}

[index.ASIA]
name = "Fable Asia"
parent = "{PARENT}"
currency = "JPY"
include = {{ region = ["Asia"] }}

[index.AMERICAS]
name = "Fable Americas"
parent = "{PARENT}"
currency = "USD"
include = {{ region = ["Americas"] }}

[index.HOMES]
name = "Fable Residential"
parent = "{PARENT}"
include = {{ sector = ["Residential"] }}
"""
