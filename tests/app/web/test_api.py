"""The HTTP API gives what the Python API gives, and stores each write once."""

import base64
import gc
import inspect
import io
import json
import socket
import struct
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import polars as pl
import pytest
from fastapi.testclient import TestClient

import paasche
from paasche.domain.refusal import Unavailable
from paasche.ledger import Ledger
from tests.support.databases import db  # noqa: F401
from tests.support.folders import EXAMPLES, PRICES
from tests.support.site import Api, serving, upload

MONDAY, FRIDAY = "2016-01-04", "2016-01-08"
WEEK = f"from={MONDAY}&to={FRIDAY}"
ALDER = EXAMPLES / "accounts" / "alder.toml"


@pytest.fixture
def api(tmp_path):
    with serving(tmp_path / "ledger.db") as api:
        yield api


@pytest.fixture(scope="module")
def told(tmp_path_factory):
    """Published in commit 6, and corrected in commit 7. No test writes to it."""
    with serving(tmp_path_factory.mktemp("told") / "ledger.db") as api:
        api.ledger.publish(FRIDAY)
        api.correct("feed")
        yield api


def plain(table: pl.DataFrame):
    return json.loads(json.dumps(table.to_dicts(), default=lambda day: day.isoformat()))


# Reads

READS = {
    "log?known_at=3": lambda py: py.log(known_at=3),
    "indexes": lambda py: py.indexes(),
    "indexes/EUROPE/levels": lambda py: py.levels("EUROPE"),
    "indexes/EUROPE/levels?known_at=1": lambda py: py.levels("EUROPE", known_at=1),
    "indexes/EUROPE/levels?published=true": lambda py: py.levels("EUROPE", published=True),
    "indexes/EUROPE/levels?from=2016-01-05&to=2016-01-07&currency=GBP": lambda py: py.levels(
        "EUROPE", "2016-01-05", "2016-01-07", "GBP"
    ),
    f"indexes/EUROPE/weights?on={FRIDAY}": lambda py: py.weights("EUROPE", FRIDAY),
    f"indexes/EUROPE/weights?on={FRIDAY}&by=country": lambda py: py.weights(
        "EUROPE", FRIDAY, by="country"
    ),
    f"indexes/EUROPE/stats?on={FRIDAY}": lambda py: py.stats("EUROPE", FRIDAY),
    f"indexes/EUROPE/explain?security=BRK&{WEEK}": lambda py: py.explain(
        "EUROPE", "BRK", MONDAY, FRIDAY
    ),
    f"indexes/EUROPE/explain?on={FRIDAY}": lambda py: py.explain("EUROPE", on=FRIDAY),
    "indexes/EUROPE/diff?known_at=1": lambda py: py.diff("EUROPE", 1),
    "indexes/EUROPE/diff?known_at=7&against=1&weights=true": lambda py: py.diff(
        "EUROPE", 7, 1, weights=True
    ),
    f"indexes/EUROPE/compare?other=EUROPE-EX-UK&{WEEK}": lambda py: py.compare(
        "EUROPE", "EUROPE-EX-UK", MONDAY, FRIDAY
    ),
    "indexes/EUROPE/measures?members=true": lambda py: py.measures(index="EUROPE", members=True),
    "indexes/EUROPE/reviews": lambda py: py.reviews("EUROPE"),
    "securities": lambda py: py.securities(),
    "securities/BRK/shares": lambda py: py.shares("BRK"),
    "securities/BRK/factors?rulebook=gpr": lambda py: py.factors("BRK", "gpr"),
    "securities/ALD/prices?to=2016-01-06": lambda py: py.prices("ALD", to="2016-01-06"),
    "securities/BRK/history": lambda py: py.history("BRK"),
    "indexes/EUROPE/measures?measure=nav&max_age=1": lambda py: py.measures(
        index="EUROPE", measure="nav", max_age=1
    ),
    "securities/ALD/measures": lambda py: py.measures(security="ALD"),
    "actions?security=BRK": lambda py: py.actions("BRK"),
    "actions?pending=true": lambda py: py.actions(pending=True),
    "check?all=true": lambda py: py.check(all=True),
    "recalc?index=EUROPE": lambda py: py.recalc(index="EUROPE"),
    "decisions": lambda py: py.decisions(),
    "due": lambda py: py.due(),
    "schedule?year=2016&rulebook=plain": lambda py: py.schedule(2016, "plain"),
    "rules?rulebook=gpr": lambda py: py.rules("gpr"),
    "tokens": lambda py: py.tokens(),
    "verify": lambda py: py.verify(),
    "intraday?on=2016-01-11": lambda py: py.intraday("2016-01-11"),
}


@pytest.mark.parametrize("path", READS)
def test_a_read_gives_the_rows_of_the_python_api(told, path):
    assert told.get(path).json() == plain(READS[path](told.ledger))


def test_texts_and_files_are_those_of_the_python_api(told, tmp_path):
    ledger, report = told.ledger, {"file": (ALDER.name, ALDER.read_bytes())}
    ledger.audit_pack(tmp_path / "pack.zip")
    pack = zipfile.ZipFile(io.BytesIO(told.get("audit-pack").content))

    assert told.get("policy").text == ledger.policy()
    assert told.get("definitions?family=gpr").text == ledger.definitions("gpr")
    assert told.post("measures", None, files=report).json() == plain(ledger.measures(ALDER))
    assert pack.namelist() == zipfile.ZipFile(tmp_path / "pack.zip").namelist()


def test_each_upload_is_a_scenario(told):
    closes = EXAMPLES / "later" / "monday-closes.csv"
    expected = told.ledger.what_if({closes.name: closes.read_bytes()})

    answer = told.post("what-if", None, files={"scenarios": (closes.name, closes.read_bytes())})

    assert answer.json() == plain(expected)
    assert told.head == 7


def test_an_export_is_one_file_or_a_zip_of_several(told, tmp_path):
    made = {each.name: each.read_bytes() for each in told.ledger.export(out=tmp_path).paths}
    several = zipfile.ZipFile(io.BytesIO(told.get("export").content))

    assert {name: several.read(name) for name in several.namelist()} == made
    assert told.get("export?file=close").content == made[f"close-{FRIDAY}.csv"]


def test_reconciling_takes_an_upload_and_never_a_path(told):
    theirs = {"file": ("theirs.csv", b"date,capital\n2016-01-04,1000.00\n2016-01-05,1012.00\n")}
    route = "indexes/EUROPE/reconcile"

    breaks = told.post(route, None, files=theirs).json()

    assert [(e["date"], e["theirs"]) for e in breaks] == [("2016-01-05", 1012)]
    assert told.post(route, None, files=theirs, data={"tolerance": 3}).json() == []
    assert told.post(route, data={"file": str(EXAMPLES / "prices.csv")}).status_code == 422
    assert told.post("import", data={"files": str(EXAMPLES)}).status_code == 422
    assert told.post("recalc", json={"policy": str(ALDER)}).status_code == 422


def test_every_operation_has_a_route_with_all_its_options(told):
    schema = told.get("openapi.json").json()
    offered = {}
    for path, methods in schema["paths"].items():
        options = offered.setdefault(path.rpartition("/")[2].replace("-", "_"), set())
        for route in methods.values():
            options |= {each["name"] for each in route.get("parameters", ())}
            for body in route.get("requestBody", {}).get("content", {}).values():
                model = body["schema"]["$ref"].rpartition("/")[2]
                options |= set(schema["components"]["schemas"][model]["properties"])
    # The token names the actor, files are uploaded, and no client names a path or a cluster.
    left_out = {"self", "actor", "sources", "out", "path", "scheduler", "key", "manifest"}
    offered["close_day"].add("format")  # Of the files, which only `export` sends.
    only_in_python = {"close", "exists", "restore", "notification_log"}

    for name, method in inspect.getmembers(Ledger, inspect.isfunction):
        if not name.startswith("_") and name not in only_in_python:
            wanted = {each.rstrip("_") for each in inspect.signature(method).parameters}
            assert wanted - left_out <= offered[name.rstrip("_")], name


def test_paging_is_by_choice_and_counts_all_the_rows(told):
    page = told.get("indexes/EUROPE/levels?limit=2&offset=1")

    assert [row["date"] for row in page.json()] == ["2016-01-05", "2016-01-06"]
    assert (page.headers["x-total-count"], page.headers["x-known-at"]) == ("5", "7")
    assert told.get("indexes/EUROPE/levels?offset=5").json() == []
    assert told.get("log?limit=1&format=csv").text.startswith("commit,recorded_at,")


def test_notices_come_in_a_header(told):
    answer = told.get("indexes/EUROPE/weights?on=2016-01-09")

    assert "no close on 2016-01-09" in json.loads(answer.headers["x-notices"])[0]


# Errors


@pytest.mark.parametrize(
    ("method", "path", "status"),
    [
        ("GET", "nothing", 404),
        ("GET", "indexes/ASIA/levels", 404),
        ("GET", "securities/ZED/shares", 404),
        ("GET", "intraday/stream?index=ASIA", 404),
        ("DELETE", "log", 405),
        ("POST", "rebuild", 401),
        ("GET", "indexes/EUROPE/weights", 422),
        ("GET", "indexes/EUROPE/diff", 422),
        ("GET", "indexes/EUROPE/levels?from=soon", 422),
        ("GET", "log?known_at=99", 422),
        ("GET", "log?limit=-1", 422),
    ],
)
def test_every_error_has_one_shape(told, method, path, status):
    answer = told.send(method, path, None)
    error = answer.json()["error"]

    assert answer.status_code == error["status"] == status
    assert set(error) == {"status", "message", "faults"}
    assert error["message"]


def test_a_refused_file_names_its_row(told):
    answer = told.post("import", files={"files": ("prices.csv", f"{PRICES}\n2016-01-11,ALD,-1\n")})

    assert [(e["file"], e["row"]) for e in answer.json()["error"]["faults"]] == [("prices.csv", 2)]
    assert told.head == 7


def test_any_fault_of_the_database_is_a_503(api, monkeypatch):
    class Silent(Unavailable):
        pass

    def fail(self):
        raise Silent("It did not answer.")

    monkeypatch.setattr(Ledger, "rebuild", fail)

    assert api.post("rebuild").status_code == 503


def test_a_defect_shows_nothing_of_itself(api, monkeypatch):
    monkeypatch.setattr("paasche.reports.listings.indexes", lambda calculation: {}["private"])
    client = TestClient(api.app, "http://localhost", raise_server_exceptions=False)

    answer = client.get("/api/indexes")

    assert answer.json()["error"]["status"] == 500
    assert "private" not in answer.text


ODD = ["%00", "a%00", "%ED%A0%80", "9" * 5000, "-" + "9" * 30, "1e999", "0001-01-01", "9999-12-31"]
NEEDED = {"on": FRIDAY, "from": MONDAY, "to": FRIDAY, "other": "EUROPE", "review": "2016-03"}
NEEDED |= {"year": "2016", "family": "gpr", "known_at": "1"}


@pytest.mark.long
def test_nothing_odd_in_an_address_is_a_server_error(told):
    client = TestClient(told.app, "http://localhost", raise_server_exceptions=False)
    shared = {"limit", "offset", "format", "known_at"}
    with client:
        for path, methods in told.app.openapi()["paths"].items():
            asked = [e for e in methods.get("get", {}).get("parameters", ()) if e["in"] == "query"]
            route = path.format(index="EUROPE", security="BRK", commit=1)
            usual = {e["name"]: NEEDED[e["name"]] for e in asked if e["required"]}
            usual |= {"known_at": "1"}
            names = {each["name"] for each in asked} - (set() if "levels" in path else shared)
            for name, odd in ((name, odd) for name in sorted(names) for odd in ODD[1:]):
                query = "&".join(f"{k}={v}" for k, v in (usual | {name: odd}).items())
                assert client.get(f"{route}?{query}").status_code < 500, (path, name, odd[:20])
        for odd in ODD:
            assert client.get(f"/api/securities/{odd}/shares").status_code in (404, 422)


def test_odd_text_and_numbers_in_a_write_are_refused_on_each_database(db):  # noqa: F811
    bodies = {
        "publish": '{"through": "2016-01-08", "reason": %s}',
        "withdraw": '{"facts": [%s], "reason": "Odd"}',
        "revert": '{"commit": %s, "reason": "Odd"}',
        "grant": '{"name": %s, "role": "reader"}',
        "tick": '{"prices": {"ALD": %s}, "time": "2016-01-11T09:00"}',
    }
    files = {
        "securities.csv": "security,name,currency,country\nA\0B,Odd,EUR,FR\n",
        "actions.csv": "id,security,type,ex_date,new,old\nA\0B,ALD,split,2016-01-08,2,1\n",
        "indexes.toml": '[index."A\\u0000B"]\nparent = "EUROPE"\n',
    }
    with serving(db) as api:
        for path, body in bodies.items():
            for odd in (r'"a\u0000"', r'"\ud800"', "9" * 400, "9" * 5000, "1e999", "NaN"):
                kind = {"Content-Type": "application/json"}
                answer = api.post(path, content=body % odd, headers=kind)
                assert answer.status_code in (400, 422), (path, odd[:20])
        for name, text in files.items():
            assert api.post("import", files={"files": (name, text)}).status_code == 422, name
        closes = upload("monday-closes.csv")
        assert api.post("import", files=closes, data={"reason": "a\0"}).status_code == 422
        assert api.head == 5


def test_no_message_shows_the_password_of_a_database():
    pytest.importorskip("psycopg")
    # A port that is ours, and on which nothing listens.
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{reserved.getsockname()[1]}/ledger"
        with paasche.open(f"postgresql://paasche:open-sesame@{address}") as ledger:
            near = Api(ledger, {}).get("log")
            far = Api(ledger, {"desk": "unchecked"}, public=True).get("log", "desk")
        with pytest.raises(paasche.Refused) as refusal:
            paasche.open(f"postgresql://paasche:open@sesame@{address}")

    assert near.status_code == far.status_code == 503
    assert "sesame" not in near.text + far.text + str(refusal.value)
    assert address in near.text
    assert address not in far.text


# Writes


def test_a_correction_is_previewed_made_judged_and_taken_back(api):
    api.post("publish", "feed", json={"through": FRIDAY})
    terms = {"correct": True, "dry_run": True}
    preview = api.post("import", "feed", files=upload("rights-terms.csv"), data=terms).json()
    assert preview["commit"] is None
    assert {row["index"] for row in preview["levels"]} == {"EUROPE", "EUROPE-EX-UK"}

    assert api.correct("feed").json()["commit"] == 7
    assert api.post("recalc", None, json={}).json()["commit"] is None
    api.post("recalc", json={"apply": True, "decision": "restate", "reason": "Agreed"})
    assert api.get("indexes/EUROPE/levels?published=true").json()[-1]["capital"] == pytest.approx(
        api.get("indexes/EUROPE/levels").json()[-1]["capital"]
    )

    api.post("revert", "feed", json={"commit": 7, "reason": "Misread"})
    api.post("cancel", "feed", json={"action": "CED-dividend", "reason": "Not paid"})
    api.post("withdraw", "feed", json={"facts": ["prices:DAM:2016-01-04"], "reason": "No trade"})
    assert api.ledger.log()[5:].select("command", "actor").rows() == [
        ("publish", "feed"),
        ("import --correct", "feed"),
        ("recalc", "committee"),
        ("revert 7", "feed"),
        ("cancel", "feed"),
        ("withdraw", "feed"),
    ]


def test_a_range_of_reviews_is_recorded_only_when_approved(api):
    days = ("2016-03-18", "2016-03-21", "2016-06-17", "2016-06-20")
    api.ledger.import_({"prices": pl.DataFrame({"date": days, "security": "ALD", "close": 21.0})})
    both = {"review": "2016-03", "through": "2016-06"}
    proposed = api.get("indexes/EUROPE/review", params=both).json()

    assert proposed == plain(api.ledger.review("EUROPE", "2016-03", "2016-06").changes)
    assert {row["review"] for row in proposed} == {"2016-03", "2016-06"}
    assert api.post("indexes/EUROPE/review", json=both).json()["commit"] is None
    assert api.post("indexes/EUROPE/review", json=both | {"approve": True}).json()["commit"] == 7


def test_a_retried_write_is_stored_once_even_across_a_restart(db):  # noqa: F811
    cancel = {"action": "CED-dividend", "reason": "Not paid"}
    with serving(db) as first:
        assert first.post("cancel", key="k1", json=cancel).json()["commit"] == 6
    with serving(db, first.tokens) as second:
        again = second.post("cancel", key="k1", json=cancel).json()
        other = second.post("cancel", key="k1", json=cancel | {"action": "ALD-split"})

        assert (again["commit"], again["repeated"]) == (6, True)
        assert other.status_code == 409
        assert second.head == 6
        # A key belongs to its token.
        assert second.correct("feed", key="k1").json()["commit"] == 7


def test_a_retry_does_not_undo_what_was_done_since(api):
    api.correct("feed", key="k1")
    api.ledger.revert(6, reason="Misread")

    assert api.correct("feed", key="k1").json()["repeated"]
    assert api.head == 7


def test_retries_that_race_through_two_servers_are_stored_once(db):  # noqa: F811
    with serving(db) as one, serving(db, one.tokens) as other, ThreadPoolExecutor(6) as pool:
        assert one.app.openapi() == other.app.openapi()
        answers = list(pool.map(lambda api: api.correct("feed", key="k").json(), [one, other] * 3))

        assert [each["commit"] for each in answers] == [6] * 6
        assert sum(not each["repeated"] for each in answers) == 1


def test_reads_among_writes_are_each_true_of_the_commit_that_they_name(api):
    def close(day):
        text = f"{PRICES}\n2016-01-{day},ALD,21.{day}\n"
        assert api.post("import", files={"files": ("prices.csv", text)}).status_code == 200

    def read(index):
        answer = api.get(f"indexes/{index}/levels")
        return index, answer.headers["x-known-at"], answer.json()

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(6) as pool:
            writes, reads = [], []
            for day in range(11, 16):
                writes.append(pool.submit(close, day))
                reads += [pool.submit(read, each) for each in ("EUROPE", "EUROPE-EX-UK") * 3]
    finally:
        sys.setswitchinterval(interval)

    assert [each.exception() for each in writes] == [None] * 5
    assert gc.isenabled()
    with paasche.open(api.ledger.location) as fresh:
        assert fresh.verify()["passed"].all()
        for index, commit, rows in (each.result() for each in reads):
            assert rows == plain(fresh.levels(index, known_at=commit))


# Following the log


def test_the_feed_gives_each_commit_once_and_in_order(told):
    seen = []
    while page := told.get(f"feed?limit=3&after={len(seen)}").json():
        seen += page

    assert [each["commit"] for each in seen] == [1, 2, 3, 4, 5, 6, 7]
    assert [each["previous"] for each in seen[1:]] == [each["hash"] for each in seen[:-1]]
    assert [len(each["events"]) for each in seen] == told.ledger.log()["events"].to_list()
    assert (seen[6]["actor"], seen[6]["events"][0]["data"]["id"]) == ("feed", "BRK-rights")


def test_a_follower_can_read_the_closes_in_the_feed(api):
    api.post("import", files={"files": ("prices.csv", f"{PRICES}\n2016-01-11,BRK,9.5\n")})

    batch = api.get("feed?after=5").json()[0]["events"][0]["data"]
    close, day, series, row = struct.unpack("<diii", base64.b64decode(batch["data"]))

    assert (batch["names"][series], date.fromordinal(day)) == ("BRK", date(2016, 1, 11))
    assert (close, row) == (9.5, 2)


@pytest.mark.long
def test_a_commit_from_another_process_shows_on_the_next_request(api):
    assert api.get("indexes/EUROPE/levels").json()[-1]["date"] == FRIDAY
    closes = EXAMPLES / "later" / "monday-closes.csv"

    command = [sys.executable, "-m", "paasche", "import", closes, "--db", api.ledger.location]
    subprocess.run(command, check=True, capture_output=True)

    assert api.get("indexes/EUROPE/levels").json()[-1]["date"] == "2016-01-11"


def test_the_stream_sends_the_levels_now_and_when_a_tick_moves_them(api, monkeypatch):
    def tick(price):
        api.post("tick", "feed", json={"prices": {"BRK": price}, "time": "2016-01-11T09:00:00Z"})
        return api.get("intraday").json()[:1]

    sent = [tick(9.0)]

    async def meanwhile(seconds):
        sent.extend([] if sent[1:] else [tick(9.2)])

    monkeypatch.setattr("paasche.web.api_live.sleep", meanwhile)
    text = api.get("intraday/stream?index=EUROPE&seconds=2").text

    assert [json.loads(e.partition("data: ")[2]) for e in text.split("\n\n")[:-1]] == sent
    assert sent[0][0]["capital"] < sent[1][0]["capital"]
