"""Input files written out in full, for tests of the import itself."""

from pathlib import Path

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"

ACTIONS = "id,security,type,ex_date,new,old,price,amount,currency,other,shares"
FX = "date,base,quote,rate"
MEMBERS = "date,index,security,change"
PRICES = "date,security,close"
SECURITIES = "security,name,currency,country"
SHARES = "date,security,shares,free_float"
TAX = "date,country,rate"


def folder(path: Path, **tables: list[str] | bytes) -> Path:
    """A file for each table, from its lines or its bytes."""
    path.mkdir(parents=True, exist_ok=True)
    for table, content in tables.items():
        name = "indexes.toml" if table == "indexes" else f"{table}.csv"
        data = content if isinstance(content, bytes) else "\n".join([*content, ""]).encode()
        (path / name).write_bytes(data)
    return path


def examples_without(*tables: str) -> list[Path]:
    return [each for each in sorted(EXAMPLES.glob("*.*")) if each.stem not in (*tables, "README")]
