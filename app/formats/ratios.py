"""An action's `ratio` column as `new` and `old`, and its type by any usual name."""

import re
from dataclasses import replace
from decimal import Decimal

import polars as pl

from paasche.domain.refusal import Fault
from paasche.formats.sheet import Sheet

_NUMBER = r"(\d{1,18}(?:\.\d{1,18}|,\d{1,2})?)"
_RATIO = re.compile(
    rf"{_NUMBER}(?:[- ]*(?:new[- ]*)?(for|:|/)[- ]*(?:every |each )?{_NUMBER}(?: old)?)?",
    re.I | re.A,
)
_TYPES = {
    "split": "stock_split share_split subdivision",
    "consolidation": "reverse_split reverse_stock_split share_consolidation",
    "bonus": "bonus_issue capitalisation_issue",
    "rights": "rights_issue rights_offering",
    "dividend": "cash_dividend regular_dividend",
    "special_dividend": "special_cash_dividend",
    "capital_repayment": "return_of_capital capital_return",
    "spin_off": "spinoff",
    "buyback": "buy_back share_buyback",
}
_BY_OTHER_NAME = {other: name for name, others in _TYPES.items() for other in others.split()}


def type_name(text: str) -> str:
    name = text.lower().replace("-", "_").replace(" ", "_")
    return _BY_OTHER_NAME.get(name, name)


def with_ratios(sheet: Sheet) -> Sheet:
    """`2-for-1` and `1/3` put new first. `2:1` is written both ways round in the world.

    A split or a consolidation shows which way it means. Other actions follow those in the same
    column, if they agree.
    """
    cells = sheet.cells.with_columns(
        *(pl.lit(None, pl.String).alias(n) for n in ("new", "old") if n not in sheet.cells.columns)
    )
    rows = [
        (type_name(kind or ""), _RATIO.fullmatch(text or ""))
        for kind, text in cells.select("type", "ratio").rows()
    ]
    shown = {way for kind, parts in rows if parts and (way := _way_shown(kind, parts))}
    terms, faults = [], {}
    for place, ((kind, parts), (text, *given)) in enumerate(
        zip(rows, cells.select("ratio", "new", "old").rows(), strict=True)
    ):
        way = "new-for-old"
        if parts and parts[2] == ":" and parts[1] != parts[3]:
            way = (
                sheet.options.ratios
                or _way_shown(kind, parts)
                or ("".join(shown) if len(shown) == 1 else "")
            )
        if text and any(given):
            faults[place] = "has a ratio as well as new or old. Give one or the other."
        elif text and not parts:
            faults[place] = f"ratio {text[:60]!r} cannot be read. Write it as 2-for-1."
        elif not way:
            faults[place] = (
                f"ratio {text!r} is ambiguous: it could be new for old, or old for new. Say "
                "which with --ratios new-for-old or --ratios old-for-new."
            )
        elif parts:
            # An exponent keeps a figure such as 1.125 from being taken for thousands.
            pair = [
                each.replace(",", ".") + "e0" * ("." in each or "," in each)
                for each in (parts[1], parts[3] or "1")
            ]
            given = pair if way == "new-for-old" else pair[::-1]
        terms.append(given)
    new, old = (pl.Series([each[side] for each in terms], dtype=pl.String) for side in (0, 1))
    misfits = (
        *sheet.misfits,
        *(Fault(text, sheet.file, sheet.rows[place]) for place, text in faults.items()),
    )
    sheet = replace(
        sheet, cells=cells.drop("ratio").with_columns(new=new, old=old), misfits=misfits
    )
    return sheet.only(
        pl.Series([place not in faults for place in range(cells.height)], dtype=pl.Boolean)
    )


def _way_shown(kind: str, parts: re.Match[str]) -> str | None:
    if parts[2] != ":":
        return None
    larger_first = Decimal(parts[1].replace(",", ".")) > Decimal(parts[3].replace(",", "."))
    if kind == "consolidation":
        return "old-for-new" if larger_first else "new-for-old"
    # A split of 1:5 may be a consolidation under the wrong name, so it shows nothing.
    return "new-for-old" if kind == "split" and larger_first else None
