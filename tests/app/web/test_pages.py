"""The console's pages, on the examples: commit 1 imports them, and commit 2 publishes them."""

from html import escape
from urllib.parse import parse_qs, quote, urlsplit

import numpy as np
import polars as pl
import pytest

import paasche
from paasche.web.pages import charts
from paasche.web.pages.caches import LruCache
from tests.support.console import Console, Page
from tests.support.folders import EXAMPLES

RIGHTS = (EXAMPLES / "later" / "rights-terms.csv").read_bytes()
MONDAY = (EXAMPLES / "later" / "monday-closes.csv").read_bytes()
WHY = "/explain?index=EUROPE&security=BRK&from=2016-01-04"
PAGES = [
    "/",
    "/indexes/EUROPE",
    "/explain",
    "/explain?index=EUROPE",
    WHY,
    "/securities",
    "/securities/BRK",
    "/reviews",
    "/recalc",
    "/log",
    "/log/1",
    "/upload",
    "/today",
    "/actions",
    "/warnings",
    "/proposals",
    "/export",
]


@pytest.fixture
def blank(tmp_path):
    with paasche.open(tmp_path / "ledger.db", on_notice=lambda text: None) as ledger:
        yield Console(ledger)


@pytest.fixture
def console(blank):
    blank.ledger.import_(EXAMPLES, actor="operations", reason="First week")
    blank.ledger.publish("2016-01-08")
    return blank


def correct(console, actor="operations"):
    console.ledger.import_({"actions.csv": RIGHTS}, correct=True, reason="Prospectus", actor=actor)


def with_a_review_due(console):
    capped = b'[index.CAPPED]\nname = "Capped"\nparent = "EUROPE"\ncap = 0.4\n'
    closes = b"date,security,close\n2016-03-11,ALD,30\n2016-03-22,ALD,31\n"
    console.ledger.import_({"indexes.toml": capped, "prices.csv": closes})


def query(address):
    return {name: values[0] for name, values in parse_qs(urlsplit(address).query).items()}


def crawl(console, *starts):
    """Every page that links lead to, but for other orders of a table and other commits."""
    seen, waiting = {}, list(starts)
    while waiting:
        path = waiting.pop().partition("#")[0]
        if path and path not in seen and not any(w in path for w in (".sort", "sign-in")):
            response = console.client.get(path)
            assert response.status_code == 200, (path, Page(response).text)
            is_page = "content-disposition" not in response.headers
            seen[path] = Page(response) if is_page else None
            if is_page and not {"on", "known_at", "currency", "span", "return"} & set(query(path)):
                waiting += seen[path].links
    return {path: page for path, page in seen.items() if page}


# Reading


def test_a_security_s_page_shows_current_measures_and_marks_stale_ones(console):
    close = {"prices.csv": b"date,security,close\n2023-12-01,ALD,46.5\n"}
    console.ledger.import_(EXAMPLES / "accounts", EXAMPLES / "accounts" / "today", close)
    text = console.get("/securities/ALD").text

    assert "Premium to NTA -25.00%" in text
    assert "Loan to value 40.00%" in text
    assert "NAV per share (stale) 25.00" in text  # 50, before a 2-for-1 split


def test_the_family_names_each_index_under_its_parent_with_its_level(console):
    page = console.get("/")
    level = console.ledger.levels("EUROPE")["capital"]

    assert f"Europe Property 4 EUR {level[-1]:,.2f} {level[-1] / level[-2] - 1:+.2%}" in page.text
    assert [(a["data-index"], a["data-depth"]) for _, a in page.tags if "data-depth" in a] == [
        ("EUROPE", "0"),
        ("EUROPE-EX-UK", "1"),
    ]


def test_an_index_is_charted_by_return_type_and_currency_with_its_actions(console):
    [chart] = console.get("/indexes/EUROPE?return=total_return&currency=GBP").charts
    levels = console.ledger.levels("EUROPE", currency="GBP")

    assert chart["lines"][0]["y"] == pytest.approx(levels["total_return"].to_list())
    assert chart["marks"][0]["text"] == ["ALD split", "BRK rights", "DAM addition"]


def test_the_divisor_history_names_its_events_and_leaves_out_a_split(console):
    rows = console.rows("/indexes/EUROPE?csv=divisors")

    assert [(row["date"], row["events"]) for row in rows] == [
        ("2016-01-08", "members:EUROPE:DAM:2016-01-08"),
        ("2016-01-07", "BRK-rights"),
    ]


def test_the_waterfall_leads_from_one_weight_to_the_other(console):
    page = console.get(WHY)
    first, *steps, last = page.charts[0]["bars"]
    weight = console.ledger.weights("EUROPE", "2016-01-08").filter(security="BRK")["weight"][0]

    assert [each["start"] for each in steps] == [each["end"] for each in [first, *steps[:-1]]]
    assert steps[-1]["end"] == pytest.approx(last["end"]) == pytest.approx(100 * weight)
    for words in ("Event BRK-rights", "by operations in commit 1", "From actions.csv, row 3"):
        assert words in page.text


def test_a_security_shows_the_versions_that_were_superseded(console):
    correct(console)

    rows = console.rows("/securities/BRK?csv=history&history.find=rights")

    assert [(row["status"], row["commit"]) for row in rows] == [
        ("stands", "3"),
        ("superseded", "1"),
    ]
    assert "price 5.00 superseded" in console.get("/securities/BRK").text


def test_a_review_shows_every_screen_for_every_company(market):
    market.company("BIG", member=True)
    market.company("NEW")
    market.company("IDLE", member=True, volume=0)
    screens = market.review().review.screens
    console, index = Console(market.history.current), screens["index"][0]

    assert "Every screen for every company" in console.get(f"/reviews/{index}?review=2016-03").text
    rows = {e["security"]: e for e in console.rows(f"/reviews/{index}?review=2016-03&csv=matrix")}
    assert (rows["IDLE"]["liquidity"], rows["NEW"]["change"]) == ("fail", "add")
    for security, screen, verdict in screens.select("security", "screen", "verdict").rows():
        assert rows[security][screen].replace("near", "pass") == verdict


def test_a_recalculation_shows_published_against_corrected_before_and_after_it_is_decided(console):
    published = console.ledger.levels("EUROPE")["capital"][-1]
    correct(console)
    corrected = console.ledger.levels("EUROPE")["capital"][-1]
    row = f"2016-01-08 EUR capital {published:,.4f} {corrected:,.4f}"

    draft = console.get("/recalc/EUROPE").text
    console.ledger.recalc(apply=True, actor="committee", reason="Material")
    decided = console.get("/recalc/EUROPE").text

    assert row in draft and "Draft notice" in draft
    assert row in decided and "Decided by committee in commit 4" in decided


def test_a_recalculation_that_waits_for_a_review_says_so(console):
    with_a_review_due(console)
    console.ledger.review("EUROPE", "2016-03", approve=True)
    console.ledger.publish("2016-01-08")
    shares = b"date,security,shares\n2016-01-04,ALD,9000000"
    console.ledger.import_({"shares.csv": shares}, correct=True, reason="Mistyped")

    assert "would change the review of" in console.get("/recalc").text
    assert "CAPPED waits" in console.get("/recalc/CAPPED").text


def test_so_does_one_in_which_only_the_review_would_change(console):
    with_a_review_due(console)
    console.ledger.review("EUROPE", "2016-03", approve=True)
    console.ledger.publish("2016-01-08")
    shares = b"date,security,shares\n2016-02-01,ALD,9000000"
    console.ledger.import_({"shares.csv": shares}, correct=True, reason="Late")

    assert "review 2016-03 would change" in console.get("/recalc").text
    assert "No published figure changes" in console.get("/recalc/CAPPED").text


def test_a_commit_shows_its_files_and_events_but_no_token_hash(console):
    console.ledger.grant("desk", "reader")

    assert "BRK-rights" in console.get("/log/1?events.find=rights").text
    assert "4 series, 2016-01-04 to 2016-01-08" in console.get("/log/1?events.find=prices").text
    assert "prices.csv" in {row["file"] for row in console.rows("/log/1?csv=files")}
    assert console.rows("/log/3?csv=events")[0]["terms"] == "name=desk, role=reader"


@pytest.mark.long
def test_every_link_leads_somewhere(console):
    with_a_review_due(console)
    correct(console)

    assert {"/recalc/EUROPE", "/reviews/EUROPE?review=2016-03"} <= set(crawl(console, "/"))


# The two dates


def test_every_page_holds_both_dates_and_carries_them_through_its_links(console):
    for path in PAGES:
        page = console.get(f"{path}{'&' if '?' in path else '?'}on=2016-01-07&known_at=1")
        fields = {a.get("name"): a.get("value") for tag, a in page.tags if tag == "input"}
        onward = [e for e in page.links if e.startswith(("/indexes/", "/securities", "/recalc"))]

        assert (fields["on"], fields["known_at"]) == ("2016-01-07", "1")
        for link in (each for each in onward if urlsplit(each).path != urlsplit(path).path):
            assert (query(link)["on"], query(link)["known_at"]) == ("2016-01-07", "1"), link


def test_an_earlier_view_stays_as_it_was_and_offers_no_writes(console):
    before = console.rows("/indexes/EUROPE?csv=levels")
    correct(console)
    console.sign_in("committee", "approver")

    assert console.rows("/indexes/EUROPE?csv=levels&known_at=2") == before
    assert console.rows("/indexes/EUROPE?csv=levels") != before
    assert "An earlier view" in console.get("/?known_at=2").text
    assert "key" in console.get("/recalc").forms["/recalc"]
    assert "key" not in console.get("/recalc?known_at=3").forms["/recalc"]


def test_on_shows_an_earlier_close_and_stops_the_stream(console):
    page = console.get("/indexes/EUROPE?on=2016-01-05")

    assert "1,010.00 close of 2016-01-05" in page.text
    assert "data-stream" not in page.response.text
    assert "/api/intraday/stream?seconds=55" in console.get("/").response.text


def test_another_writers_commit_shows_on_the_next_request(console):
    console.get("/")
    with paasche.open(console.ledger.location, on_notice=print) as other:
        other.import_({"prices.csv": MONDAY})

    assert "Close 2016-01-11" in console.get("/").text


def test_a_notice_is_shown_again_when_its_answer_is_remembered(console):
    for _ in range(2):
        assert "no close on 2016-01-09" in console.get(f"{WHY}&on=2016-01-09").text


# Tables and charts


def test_a_download_is_unrounded_and_follows_the_filter_and_order(console):
    rows = console.rows("/indexes/EUROPE?csv=members&members.find=eur&members.sort=-security")
    weights = dict(
        console.ledger.weights("EUROPE", "2016-01-08").select("security", "weight").rows()
    )

    assert [(e["security"], float(e["weight"])) for e in rows] == [
        (each, weights[each]) for each in ("DAM", "BRK", "ALD")
    ]
    assert not [name for name in rows[0] if name.startswith("_")]


@pytest.mark.parametrize("odd", ["page=99", "page=-1", "page=x", "sort=nothing", "find=(%5B"])
def test_an_odd_page_order_or_filter_still_gives_a_page(console, odd):
    console.get(f"/log/1?events.{odd}")


def test_a_long_series_is_thinned_without_losing_a_spike_or_an_end():
    values = np.linspace(1, 2, 5217)
    values[1234], values[4321] = 9, -9

    places = charts.thinned(pl.Series(values))

    assert len(places) < 1100
    assert {0, 1234, 4321, 5216} <= set(places)


def test_a_full_cache_drops_what_was_used_longest_ago():
    cache = LruCache(2)
    cache.put("a", 1)
    cache.put("b", 2)
    cache.get("a")
    cache.put("c", 3)

    assert [cache.get(each) for each in "abc"] == [1, None, 3]


# Nothing to show, and errors


def test_a_ledger_that_is_not_there_says_how_to_begin(blank):
    assert "No index is defined yet" in blank.get("/").text
    assert "paasche import" in blank.get("/log", 422).text
    assert not blank.ledger.exists()


def test_every_list_has_an_empty_state(console):
    for path in (
        *("/", "/today", "/explain", "/securities", "/reviews", "/recalc", "/log"),
        *("/actions", "/warnings", "/proposals", "/search"),
    ):
        assert 'class="empty"' in console.get(f"{path}?known_at=0").response.text


def test_an_index_with_no_members_or_no_levels_says_so(console):
    indexes = (
        b'[index.NONE]\nparent = "EUROPE"\ninclude = { country = ["JP"] }\n'
        b'[index.LATER]\nparent = "EUROPE"\nbase_date = 2017-01-02\n'
    )
    securities = b"security,name,currency,country\nNEW,Not yet listed,EUR,DE\n"
    console.ledger.import_({"indexes.toml": indexes, "securities.csv": securities})

    assert "NONE has no members at the close of 2016-01-08" in console.get("/indexes/NONE").text
    assert "No levels yet" in console.get("/indexes/LATER").text
    assert "begins on 2016-01-04" in console.get("/indexes/EUROPE?on=2015-01-01").text
    assert "No close is known" in console.get("/securities/NEW").text
    for path in ("/", "/?on=1990-01-01", "/explain?index=NONE", "/explain?index=NONE&security=ALD"):
        console.get(path)
    console.get("/explain?index=EUROPE&on=2016-01-04")
    console.get("/explain?index=LATER", 422)


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("/indexes/EUROP", 404, "Did you mean EUROPE?"),
        ("/securities/XYZ", 404, "XYZ"),
        ("/nowhere", 404, "no page at this address"),
        ("/static/base.html", 404, "no page at this address"),
        ("/log/9", 404, "no commit 9"),
        ("/log?csv=levels", 404, "no table levels"),
        ("/recalc/EUROPE", 404, "No published level of EUROPE differs"),
        ("/?on=Monday", 422, "not a date"),
        ("/?known_at=99", 422, "The newest is 2"),
        ("/indexes/EUROPE?currency=ABC", 422, "not a known currency"),
        ("/indexes/EUROPE?return=gross", 422, "not a return type"),
        ("/reviews/EUROPE?review=2016-04", 422, "not a review"),
        (f"{WHY}&on=2016-01-01", 422, "is after"),
    ],
)
def test_an_error_is_a_page_that_says_what_is_wrong(console, path, status, words):
    page = console.get(path, status)

    assert words in page.text
    assert "Known at" in page.text


@pytest.mark.long
def test_a_company_named_script_is_only_text(console):
    name, code = "<script>alert(1)</script>", "<b>/X?#"
    files = {
        "securities.csv": f"security,name,currency,country,sector\n{code},{name},EUR,DE,{name}",
        "shares.csv": f"date,security,shares\n2016-01-04,{code},1000",
        "prices.csv": f"date,security,close\n2016-01-04,{code},10\n2016-01-05,{code},6",
        "actions.csv": f"id,security,type,ex_date,new,old\n{name},{code},split,2016-01-05,2,1",
        "indexes.toml": f'[index.ODD]\nname = "{name}"\nbase_date = 2016-01-04\n'
        f'base_value = 100\ncurrency = "EUR"\nmembers = ["{code}", "ALD"]',
    }
    console.ledger.import_({k: v.encode() for k, v in files.items()}, actor=name, reason=name)
    address = quote(code, safe="")

    pages = crawl(console, "/", "/securities")

    assert name in pages[f"/securities/{address}"].text
    assert escape(name) in pages[f"/securities/{address}"].charts[0]["marks"][0]["text"]
    assert f"/explain?index=ODD&security={address}" in pages
    for page in [*pages.values(), console.get(f"/indexes/{quote(name)}", 404)]:
        assert "<script>" not in page.response.text and "<b>" not in page.response.text
        assert "<script" not in str(page.charts) and "<b>" not in str(page.charts)


# Signing in


def test_the_cookie_is_out_of_reach_of_scripts_and_other_sites(console):
    token = console.ledger.grant("desk", "reader")

    done = console.client.post("/sign-in", data={"token": token}, follow_redirects=False)

    assert {"HttpOnly", "SameSite=strict"} <= set(done.headers["set-cookie"].split("; "))
    assert "desk reader Sign out" in console.get("/").text
    console.client.post("/sign-out")
    assert "Sign out" not in console.get("/").text


def test_signing_in_returns_only_to_this_site(console):
    token = console.ledger.grant("desk", "reader")
    ways = {
        "/log?on=2016-01-05": "/log?on=2016-01-05",
        "//a.test": "/",
        "/\\a.test": "/",
        "a:b": "/",
    }

    for back, expected in ways.items():
        form = {"token": token, "back": back}
        done = console.client.post("/sign-in", data=form, follow_redirects=False)
        assert done.headers["location"] == expected


def test_a_public_site_shows_only_its_sign_in_page_and_static_files(console):
    public = Console(console.ledger, public=True)

    for path in [*PAGES, "/?csv=levels", "/recalc/EUROPE", "/upload/x"]:
        assert "Europe Property" not in public.get(path, 401).text
    form = public.get("/sign-in")
    assert "not valid" in public.submit(form, "/sign-in", token="guess").text
    for name in ("console.css", "paper.css", "plotly.min.js"):
        assert "immutable" in public.client.get(f"/static/{name}").headers["cache-control"]
    public.sign_in("desk", "reader")
    assert "Europe Property" in public.get("/").text


# Writing


def test_an_upload_is_previewed_then_committed_once_in_the_tokens_name(console):
    console.sign_in("feed", "operator")

    preview = console.upload("actions.csv", RIGHTS, correct="true")
    assert "EUROPE 2016-01-07 2016-01-08" in preview.text
    assert console.head == 3

    action = preview.response.url.path
    first, again = (console.submit(preview, action, reason="Prospectus") for _ in range(2))
    assert "Recorded." in first.text and "now differ from the facts" in first.text
    assert "not recorded twice" in again.text
    assert console.ledger.log().select("commit", "actor").row(-1) == (4, "feed")


def test_a_refused_upload_names_the_file_and_row(console):
    console.sign_in("feed", "operator")

    page = console.upload("actions.csv", RIGHTS)

    assert page.status == 422
    assert "actions.csv, row 2" in page.text


def test_an_upload_is_held_only_for_whoever_sent_it(console):
    console.sign_in("feed", "operator")
    preview = console.upload("prices.csv", MONDAY)
    console.sign_in("other", "operator")

    assert console.submit(preview, preview.response.url.path).status == 404


@pytest.mark.parametrize(
    ("action", "fields", "too_little"),
    [
        ("/recalc", {}, "operator"),
        ("/reviews", {"index": "EUROPE", "review": "2016-03"}, "operator"),
        ("/due", {}, "operator"),
        ("/release", {"index": "EUROPE"}, "reader"),
        ("/upload/x", {}, "reader"),
        ("/today/publish", {"on": "2016-01-08"}, "reader"),
        ("/today/accept", {"on": "2016-01-08", "ticked": "move EUROPE"}, "reader"),
        ("/proposals/1/approve", {}, "operator"),
        ("/proposals/1/reject", {}, "reader"),
        ("/action", {"row": "{}"}, "reader"),
        ("/action/cancel", {"id": "BRK-rights"}, "reader"),
        ("/close", {"security": "ALD", "date": "2016-01-08", "close": "1"}, "reader"),
        ("/log/1/revert", {}, "reader"),
        ("/warnings", {"ticked": "x"}, "reader"),
    ],
)
def test_each_write_needs_its_role(console, action, fields, too_little):
    form = {"key": "k", "reason": "Why", **fields}

    assert console.client.post(action, data=form).status_code == 401
    console.sign_in("someone", too_little)
    assert console.client.post(action, data=form).status_code == 403


def test_a_restatement_needs_a_second_person(console):
    correct(console, actor="committee")
    console.sign_in("committee", "approver")
    own = console.submit(console.get("/recalc/EUROPE"), "/recalc", reason="Material")
    console.sign_in("deputy", "approver")
    other = console.submit(console.get("/recalc/EUROPE"), "/recalc", reason="Material")

    assert (own.status, other.status) == (403, 200)
    assert console.ledger.decisions()["index"].to_list() == ["EUROPE"]


def test_a_referred_case_stays_open_for_a_persons_decision(console):
    correct(console)
    console.sign_in("committee", "approver")

    for decision in ("refer", "carry"):
        console.submit(console.get("/recalc/EUROPE"), "/recalc", reason="Why", decision=decision)

    assert console.ledger.decisions()["decision"].to_list() == ["refer", "carry"]
    assert "/recalc" not in console.get("/recalc/EUROPE").forms


def test_nobody_approves_what_has_changed_since_they_looked(console):
    correct(console)
    console.sign_in("committee", "approver")
    page = console.get("/recalc")
    close = b"date,security,close\n2016-01-08,ALD,25\n"
    console.ledger.import_({"prices.csv": close}, correct=True, reason="Late", actor="feed")

    refused = console.submit(page, "/recalc", reason="Material")

    assert refused.status == 409
    assert "feed has since made commit 5" in refused.text


def test_a_review_is_proposed_then_approved(console):
    with_a_review_due(console)
    console.sign_in("committee", "approver")

    proposed = console.get("/reviews/CAPPED?review=2016-03")
    console.submit(proposed, "/reviews")

    assert "Status Proposed" in proposed.text
    assert "Recorded by committee in commit 5" in console.get("/reviews/CAPPED?review=2016-03").text
    assert console.get("/indexes/CAPPED").charts[0]["marks"][1]["text"] == ["Review of 2016-03"]
    assert "2016-03 EUROPE 2016-03-21 recorded" in console.get("/reviews").text


def test_an_override_is_tried_then_approved_with_a_reason(market):
    market.company("BIG", member=True)
    market.company("IDLE", member=True, volume=0)
    console, page = Console(market.history.current), "/reviews/ALL?review=2016-03"
    console.sign_in("committee", "approver")

    tried = console.get(f"{page}&override=IDLE:liquidity=pass")
    assert "Deletions 1" in console.get(page).text
    assert "Deletions 0" in tried.text
    assert console.submit(tried, "/reviews").status == 422

    console.submit(tried, "/reviews", reason="Volumes were misreported")
    assert set(market.history.members("2016-03-22")) == {"BIG", "IDLE"}
    assert "overridden: Volumes were misreported" in console.get(page).response.text


def test_what_is_due_is_approved_from_the_family_page(market):
    market.last = "2016-04-01"
    market.company("BIG", member=True)
    market.new_issue("NEW", "2016-03-22")
    console = Console(market.history.current)
    console.sign_in("committee", "approver")

    console.submit(console.get("/"), "/due")

    assert set(market.history.members("2016-04-01")) == {"BIG", "NEW"}
    assert "/due" not in console.get("/").forms
