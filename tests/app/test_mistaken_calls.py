"""A call from Python that is nearly right is refused in Python's words."""

import numpy as np
import pytest

import paasche
from tests.support.folders import EXAMPLES


@pytest.fixture(scope="module")
def ledger():
    with paasche.open(":memory:", on_notice=lambda text: None) as ledger:
        ledger.import_(EXAMPLES)
        ledger.import_({"indexes": {"LATE": {"parent": "EUROPE"}}})
        yield ledger


@pytest.mark.parametrize(
    ("operation", "argument", "told"),
    [
        ("cancel", 7, "`action` takes text, and was given 7"),
        ("revert", "2", "`commit` takes a whole number, and was given '2'"),
        ("withdraw", 4, "`facts` takes text"),
        ("withdraw", ["prices:ALD:2016-01-05"], "each as an argument of its own"),
    ],
)
def test_a_write_with_the_wrong_type_names_the_argument(ledger, operation, argument, told):
    with pytest.raises(paasche.Refused, match=told):
        getattr(ledger, operation)(argument, reason="A slip")

    assert ledger.log().height == 2


@pytest.mark.parametrize("operation", ["levels", "history"])
def test_so_does_a_read(ledger, operation):
    with pytest.raises(paasche.Refused, match="takes text, and was given 10107"):
        getattr(ledger, operation)(10107)


def test_a_number_that_is_no_int_but_serves_as_one_is_accepted(ledger):
    assert ledger.revert(np.int64(2), reason="A trial", dry_run=True).commit is None


def test_a_missing_argument_is_left_to_python(ledger):
    with pytest.raises(TypeError, match="action"):
        ledger.cancel(reason="A slip")


def test_an_index_that_was_defined_later_is_said_to_be_unknown_only_then(ledger):
    with pytest.raises(paasche.Refused, match=r"(?s)no index LATE.*as known at 1\. It may have"):
        ledger.levels("LATE", known_at=1)


def test_advice_of_several_arguments_can_be_pasted_into_the_call(ledger):
    with pytest.raises(paasche.Refused, match=r'correct=True, reason="\.\.\."'):
        ledger.import_({"prices.csv": b"date,security,close\n2016-01-05,ALD,99\n"})
