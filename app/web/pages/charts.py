"""Data for the charts that `static/charts.js` draws."""

import datetime as dt
from html import escape
from typing import Any

import numpy as np
import polars as pl

from paasche.formats.waterfall import Explanation

Chart = dict[str, Any]

SPANS = {"1M": 31, "6M": 183, "1Y": 366, "5Y": 1827, "All": None}

_BUCKETS = 500
_NAMED_IN_A_MARK = 6


def label(text: object) -> str:
    """Plotly reads tags in its labels, links included, so users' text is escaped for it too."""
    return escape(str(text), quote=False)


def within(table: pl.DataFrame, span: str) -> pl.DataFrame:
    if (days := SPANS.get(span)) is None or table.is_empty():
        return table
    return table.filter(pl.col("date") >= pl.col("date").max() - dt.timedelta(days))


def thinned(values: pl.Series) -> list[int]:
    """The places to draw: both ends, and each stretch's high and low, so that no spike is lost."""
    if len(values) <= 3 * _BUCKETS:
        return list(range(len(values)))
    figures = values.fill_null(strategy="forward").fill_null(0).to_numpy()
    width = -(-len(figures) // _BUCKETS)
    stretches = np.pad(figures, (0, -len(figures) % width), "edge").reshape(-1, width)
    starts = np.arange(len(stretches)) * width
    ends = np.array([0, len(figures) - 1])
    places = np.concatenate([ends, starts + stretches.argmin(1), starts + stretches.argmax(1)])
    return [int(each) for each in np.unique(places)]


def line(name: str, table: pl.DataFrame, column: str, **style: object) -> Chart:
    drawn = table.select("date", column)[thinned(table[column])]
    return {"name": label(name), **_points(drawn, column), **style}


def marks(
    name: str, table: pl.DataFrame, column: str, events: pl.DataFrame, **style: object
) -> Chart:
    """One mark a day, on the line. `events` has a `date` and a `text` for each."""
    days = (
        events.filter(pl.col("date").is_between(table["date"].min(), table["date"].max()))
        .group_by("date")
        .agg(pl.col("text").head(_NAMED_IN_A_MARK), count=pl.len())
        .sort("date")
        .join_asof(table.select("date", column), on="date", strategy="forward")
    )
    texts = [
        "<br>".join(map(label, own)) + f"<br>and {count - len(own)} more" * (count > len(own))
        for own, count in days.select("text", "count").rows()
    ]
    return {"name": name, **_points(days, column), "text": texts, **style}


def waterfall(why: Explanation) -> Chart:
    bars = [
        {
            "kind": b.kind,
            "label": label(b.label),
            "figure": b.figure,
            "start": b.start,
            "end": b.end,
        }
        for b in why.bars
    ]
    return {"bars": bars, "axis": why.axis, "suffix": "%" if why.security else ""}


def _points(table: pl.DataFrame, column: str) -> Chart:
    return {"x": table["date"].cast(pl.String).to_list(), "y": table[column].round(6).to_list()}
