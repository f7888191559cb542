"""Schemathesis makes requests from the OpenAPI document, and sends them to the app in process."""

import random

import pytest
import schemathesis
from hypothesis import given
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error

from tests.support.laws import examples
from tests.support.site import serving

# Made-up values rarely get past the first look-up, so most are swapped for ones that do.
DAYS = ["2016-01-04", "2016-01-07", "2016-01-08", "2016-01-11", "1900-01-01", "9999-12-31"]
LIKELY = dict.fromkeys(("on", "from", "to", "through", "until", "base_date"), DAYS) | {
    **{name: ["EUROPE", "EUROPE-EX-UK"] for name in ("index", "other")},
    **{name: ["ALD", "BRK", "DAM"] for name in ("security", "keep")},
    **{name: ["0", "1", "6", "7"] for name in ("known_at", "against")},
    "currency": ["GBP", "GBX", "JPY", "local"],
    "rulebook": ["plain", "ftse-epra", "gpr"],
    "review": ["2015-12", "2016-03", "2199-12"],
    "action": ["ALD-split", "CED-dividend"],
    "status": ["firm", "held", "indicative"],
    "decision": ["restate", "carry", "refer", "none"],
    "time": ["2016-01-11T09:00:00Z", "2016-01-11T23:59:59-23:59"],
}


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("schema") / "ledger.db") as api:
        api.ledger.publish("2016-01-08")
        api.correct("feed")
        yield api


@pytest.mark.long
def test_no_request_is_a_server_error(api):
    # Every request carries the approver's token, so that none stops at the door.
    config = schemathesis.Config.from_dict({"generation": {"with-security-parameters": False}})
    schema = schemathesis.openapi.from_dict(api.app.openapi(), config=config)
    for operation in (each.ok() for each in schema.get_all_operations()):
        cases = st.one_of(operation.as_strategy(generation_mode=each) for each in GenerationMode)

        @examples(3)
        @given(cases)
        def answers(case):
            send(api, case)

        answers()


def send(api, case):
    dice = random.Random(ascii((case.path_parameters, case.query, case.body)))
    for part in (case.path_parameters, case.query, case.body):
        for name, value in part.items() if isinstance(part, dict) else ():
            if name in LIKELY and isinstance(value, str) and dice.random() < 0.8:
                part[name] = dice.choice(LIKELY[name])
    if "seconds" in (case.query or {}):
        case.query["seconds"] = 0

    answer = case.call(app=api.app, base_url="http://localhost", headers=api.bearer("committee"))

    case.validate_response(answer, checks=[not_a_server_error])
    assert answer.status_code != 401, answer.request.headers
    assert "go by that name" not in answer.content.decode(errors="replace")
