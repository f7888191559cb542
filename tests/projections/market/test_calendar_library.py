"""The short cut through a calendar's holidays gives the library's own sessions."""

import exchange_calendars
import pytest

from paasche.projections.market.calendar_library import sessions_in
from paasche.projections.market.dates import date_of


# Regular holidays, listed ones, both, a Sunday-to-Thursday week, and special weeks.
@pytest.mark.parametrize("code", ["XLON", "XSES", "XHKG", "XTAE", "XBOM"])
def test_sessions_are_the_librarys(code):
    calendar = exchange_calendars.get_calendar(code, "2016-01-01", "2016-12-31")

    assert list(map(date_of, sessions_in(code, 2016))) == list(calendar.sessions.date)


@pytest.mark.long
def test_every_calendar_of_the_installed_library_is_read_rightly():
    """What must pass before the library's upper bound in pyproject.toml is raised."""
    for code in exchange_calendars.get_calendar_names(include_aliases=False):
        calendar = exchange_calendars.get_calendar(code, "2023-01-01", "2023-12-31")

        assert list(map(date_of, sessions_in(code, 2023))) == list(calendar.sessions.date), code


def test_an_ordinary_calendar_is_read_without_being_built(monkeypatch):
    monkeypatch.delattr(exchange_calendars, "get_calendar")

    assert len(sessions_in("XLIS", 2043)) > 240


@pytest.mark.parametrize(("code", "year"), [("NONE", 2016), ("XSES", 1950)])
def test_an_unknown_exchange_or_year_has_no_sessions(code, year):
    assert sessions_in(code, year) is None
