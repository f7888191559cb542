"""The second time axis: when each commit was recorded, and what was known by then."""

from datetime import UTC, datetime

import pytest
from freezegun import freeze_time

import paasche
from tests.store.conftest import EXAMPLES
from tests.support.drafts import STAMP, close, tax


def test_a_commit_is_recorded_in_utc_to_the_microsecond(log):
    with freeze_time("2016-01-08 18:30:00.123456+01:00"):
        log.append([tax("DE")], STAMP, after=0)

    assert log.head().recorded_at == datetime(2016, 1, 8, 17, 30, 0, 123456, UTC)


def test_recorded_time_stands_still_while_the_clock_is_behind(log):
    for after, (hour, country) in enumerate([(18, "DE"), (17, "FR"), (19, "NL")]):
        with freeze_time(datetime(2016, 1, 8, hour)):
            log.append([tax(country)], STAMP, after=after)

    assert [entry.event.recorded_at.hour for entry in log.commits()] == [18, 18, 19]


@pytest.fixture
def three_evenings(ledger):
    """Five days of levels known on Friday, six on Monday and seven on Tuesday, each at 18:00."""
    with freeze_time("2016-01-08 18:00"):
        ledger.import_(EXAMPLES)
    for day in ("2016-01-11", "2016-01-12"):
        with freeze_time(f"{day} 18:00"):
            ledger.import_(close(day, "ALD", 21))
    return ledger


def test_the_log_shows_recorded_times(three_evenings):
    assert three_evenings.log()["recorded_at"].to_list() == [
        datetime(2016, 1, day, 18, tzinfo=UTC) for day in (8, 11, 12)
    ]


def test_known_at_a_time_means_the_last_commit_recorded_by_then(three_evenings):
    days_known = {
        "2016-01-08T18:00:00Z": 5,
        "2016-01-11T17:59:59.999999Z": 5,
        "2016-01-11T18:00:00Z": 6,
        "2016-01-11T18:30:00+01:00": 5,
        "2016-01-11T13:00:00-05:00": 6,
        datetime(2016, 1, 12, 9, tzinfo=UTC): 6,
        "2030-01-01T00:00:00Z": 7,
        1: 5,
        2: 6,
        3: 7,
    }

    found = {at: three_evenings.levels("EUROPE", known_at=at).height for at in days_known}
    assert found == days_known


@pytest.mark.parametrize("known_at", ["2016-01-08T17:59:59Z", 4], ids=["too early", "too late"])
def test_a_state_of_knowledge_that_never_was_is_refused(three_evenings, known_at):
    with pytest.raises(paasche.Refused):
        three_evenings.levels("EUROPE", known_at=known_at)


def test_commits_recorded_at_one_instant_are_all_known_at_it(ledger):
    with freeze_time("2016-01-11 18:00"):
        ledger.import_(EXAMPLES)
        ledger.import_(close("2016-01-11", "ALD", 21))

    assert ledger.levels("EUROPE", known_at="2016-01-11T18:00:00Z").height == 6
