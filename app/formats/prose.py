"""Explanations in plain sentences."""

import datetime as dt
from typing import Any

import polars as pl

from paasche.domain.values import figure
from paasche.formats.figures import rounded, with_short_percentages
from paasche.replay.explaining.reweighting import CAPPING, REWEIGHTINGS

_LARGEST = 6


def weight_summary(
    causes: pl.DataFrame,
    index: str,
    security: str,
    dates: tuple[dt.date, dt.date],
    weights: tuple[float, float],
) -> list[str]:
    (start, end), (before, after) = dates, weights
    if not before and not after and not causes["change"].abs().sum():
        return [f"{security} was not a member of {index} between {start} and {end}."]
    verb = "rose" if after > before else "fell" if after < before else "went"
    lines = [
        f"{security}'s weight in {index} {verb} from {rounded(before, '.3%')} on {start} to "
        f"{rounded(after, '.3%')} on {end}, a move of {_points(after - before)}."
    ]
    ranked = _by_size(causes).filter(pl.col("change").abs() > 1e-12)
    leads = ("The largest cause was", "Next came")
    for lead, cause in zip(leads, ranked.iter_rows(named=True), strict=False):
        lines.append(f"{lead} {_named(cause, security)}: {_points(cause['change'])}.")
    return lines


def level_summary(causes: pl.DataFrame, index: str, levels: pl.DataFrame) -> list[str]:
    """`levels` holds the day, after the day before it if there is one."""
    today = levels.row(-1, named=True)
    if levels.height == 1:
        return [f"{index} starts at its base value of {today['capital']:,.2f} on {today['date']}."]
    before = levels.row(-2, named=True)
    move = rounded(today["capital"] - before["capital"], "+,.2f")
    lines = [f"{index} closed at {today['capital']:,.2f} on {today['date']}, {move} points."]
    steps = causes.filter(pl.col("divisor_change").abs() > 1e-12 * (today["divisor"] or 1))
    if steps.height:
        old, new = (f"{each['divisor'] or 0:,.6f}" for each in (before, today))
        lines.append(f"At the open the divisor went from {old} to {new}; that moves no level.")
    if income := causes["income_points"].sum():
        worth = rounded(float(income), ",.4f")
        lines.append(f"Dividends were worth {worth} points, which only return levels count.")
    return lines


def membership_summary(screens: pl.DataFrame, index: str, security: str) -> list[str]:
    last = screens.row(-1, named=True)
    cause = f" ({last['event']})" if last["event"] else ""
    if last["verdict"] == "pass":
        return [f"{security} is a member of {index}: it {last['value']}{cause}."]
    where = "" if last["index"] == index else f" in {last['index']}, which it draws on"
    lines = [f"{security} is not a member of {index}: {last['value']}{cause}{where}."]
    unpassed = screens.head(-1).filter(pl.col("verdict").is_in(["fail", "missing"]))
    for each in unpassed.iter_rows(named=True):
        at = f"At {each['event']} it" if each["event"] else "It"
        wanted = f", against {each['threshold']}" if each["threshold"] else ""
        value = with_short_percentages(str(each["value"]))
        lines.append(f"{at} did not pass {each['screen']} ({each['rule']}): {value}{wanted}.")
    return lines


def largest(causes: pl.DataFrame, most: int = _LARGEST) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The largest causes, and the same with one more row that sums the rest."""
    ranked = _by_size(causes)
    if ranked.height <= most + 1:
        return ranked, ranked
    top, rest = ranked.head(most), ranked.slice(most)
    remainder = rest.select(
        pl.lit(f"{rest.height:,} smaller causes").alias("cause"), pl.col("change").sum()
    )
    return top, pl.concat([top, remainder], how="diagonal")


def arithmetic(cause: dict[str, Any]) -> str | None:
    """A weight's change from its row's values. None for a sum over days, which has no values."""
    if cause["member_before"] is None:
        return None
    old, new, index_old, index_new = (
        figure(cause[f"{whose}_{side}"])
        for whose in ("member", "index")
        for side in ("before", "after")
    )
    return f"{new} / {index_new} - {old} / {index_old} = {_points(cause['change'])}"


def working_at_open(cause: dict[str, Any]) -> str:
    """An event's working, carried through to what it does to a level's divisor or income."""
    if cause["income"] is not None:
        points = rounded(cause["income_points"], ",.4f")
        return f"{cause['working']}; {figure(cause['income'])} / divisor = {points} points"
    if not cause["divisor_change"]:
        return str(cause["working"])
    old, new, level = (figure(cause[e]) for e in ("index_before", "index_after", "previous_level"))
    return f"{cause['working']}; the index's value ({new} - {old}) / level {level}"


def evidence_lines(cause: dict[str, object]) -> list[str]:
    place = f", from {cause['file']}" if cause["file"] else ""
    place += f", row {cause['row']}" if cause["row"] else ""
    reason = f': "{cause["reason"]}"' if cause["reason"] else ""
    return [
        f"{cause['event']} ({cause['rule']})",
        f"  {cause['terms']}",
        f"  {cause['working']}",
        *(f"  weight {each}" for each in [arithmetic(cause)] if each),
        f"  commit {cause['commit']} by {cause['actor']}{place}{reason}",
    ]


def _by_size(causes: pl.DataFrame) -> pl.DataFrame:
    """A review's factors offset one another, so a reader is shown their net effect."""
    reweighs = pl.col("cause").str.split(" and ").list.first().is_in(REWEIGHTINGS)
    if (factors := causes.filter(reweighs)).height:
        review = ("event", "cause")
        kind = pl.when(cause=CAPPING).then(pl.lit("capping")).otherwise(pl.lit("weighting"))
        count = pl.len().over(review)
        netted = factors.with_columns(
            pl.col("change").sum().over(review),
            # They are set one after another, so the last has the values after them all.
            pl.col("member_after", "index_after").last().over(review),
            security=pl.lit(None, pl.String),
            terms=pl.col("terms").str.replace(", security=.*", ""),
            working=pl.when(count == 1)
            .then(pl.format("1 {} factor changes", kind))
            .otherwise(pl.format("{} {} factors change", count, kind)),
        ).unique(review, keep="first", maintain_order=True)
        causes = pl.concat([causes.filter(~reweighs), netted])
    return causes.sort(pl.col("change").abs(), descending=True, maintain_order=True)


def _named(cause: dict[str, object], security: str) -> str:
    name = str(cause["cause"]).replace("_", " ")
    if cause["event"] is None:
        return {"own price": "its own price", "currency": "exchange rates"}.get(name, name)
    if cause["security"] is None:
        return f"{'the ' * (not name.startswith('matching'))}{name} on {cause['date']}"
    name = {"rights": "rights issue", "bonus": "bonus issue"}.get(name, name)
    name += " change" if name.endswith(("shares", "float", "capping")) else ""
    owner = "its" if cause["security"] == security else f"{cause['security']}'s"
    return f"{owner} {name.replace('shares', 'share')} on {cause['date']}"


def _points(change: float) -> str:
    return f"{rounded(change * 100, '+.3f')} percentage points"
