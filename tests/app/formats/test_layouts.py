"""A table that we do not know, read by options or by the user's own layout."""

import ast
import re

import pytest

import paasche
from tests.support.folders import FX
from tests.support.forms import workbook, zipped

THEIRS = "Wertpapier;Tag;Kurs;Bemerkung|ALD;01.03.2016;10,5;x|ALD;14.03.2016;11,5;y"
COLUMNS = {"security": "Wertpapier", "date": "Tag", "close": "Kurs"}
CLOSES = {"2016-03-01": 10.5, "2016-03-14": 11.5}
MAPPED = 'table = "prices"|columns = { security = "Wertpapier", date = "Tag", close = "Kurs" }'


@pytest.fixture
def own(desk):
    return lambda text: {"mine.toml": desk.lines(text)}


@pytest.mark.parametrize("table", [None, "prices"])
@pytest.mark.parametrize("column", [COLUMNS, [f"{k}={v.upper()}" for k, v in COLUMNS.items()]])
def test_columns_may_be_given_by_their_headings(desk, table, column):
    desk.take("kurse.csv", f"Tagesbericht||{THEIRS}", table=table, column=column)

    assert desk.closes() == CLOSES
    assert desk.told("not used: Bemerkung")


def test_a_value_may_be_set_for_every_row(desk):
    desk.take("day.csv", "ticker,close|ALDR,10", set={"date": "2016-03-01"})
    desk.take(
        "wht.csv", "Land,Satz|US,30%", column=["country=Land", "rate=Satz"], set="date=20160101"
    )

    assert desk.closes() == {"2016-03-01": 10}
    assert desk.take("tax.csv", "date,country,rate|2016-01-01,US,0.3").commit is None


def test_a_column_that_is_given_wins_over_one_of_our_name(desk):
    desk.take("prices.csv", "date,security,close,settle|2016-03-01,ALD,1,2", column="close=settle")

    assert desk.closes() == {"2016-03-01": 2}


@pytest.mark.parametrize("told", ["column", "table", "layout"])
@pytest.mark.parametrize("name", ["securities.csv", "master.csv"])
@pytest.mark.parametrize("in_a_zip", [False, True])
def test_our_own_files_that_come_along_are_read_as_they_are(desk, own, told, name, in_a_zip):
    options = {
        "column": {"column": COLUMNS},
        "table": {"column": COLUMNS, "table": "prices"},
        "layout": {"layout": own(MAPPED)},
    }[told]
    files = {
        name: desk.lines("security,name,currency,country|NEW,New,USD,US"),
        "kurse.csv": desk.lines(THEIRS.replace("ALD", "NEW")),
    }

    desk.ledger.import_({"day.zip": zipped(files)} if in_a_zip else files, **options)

    assert desk.closes("NEW") == CLOSES


def test_a_file_that_has_lost_a_heading_is_not_read_without_its_layout(desk, own):
    files = {"a.csv": "date,security,last|2016-03-01,ALD,1050", "b.csv": THEIRS}

    with pytest.raises(paasche.Refused, match=r"a\.csv, row 1: has no column headed 'Wertpapier'"):
        desk.take_all(files, layout=own(MAPPED))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"table": "price"}, "is not a table. Did you mean prices?"),
        ({"column": "close"}, "is not a pair"),
        ({"column": "closse=Kurs"}, "Did you mean close?"),
        ({"column": ["close=Kurs", "close=Tag"]}, "gives close twice"),
        ({"column": "close=Kurs", "set": "close=1"}, "Keep one"),
        ({"table": "prices", "set": "index=I"}, "is not a column of prices"),
        ({"column": COLUMNS | {"close": "Kurse"}}, "headed 'Kurse'. Did you mean Kurs?"),
        ({"layout": "crps"}, "is not a layout. Did you mean crsp?"),
        ({"layout": "crsp", "table": "fx"}, "is for prices or shares"),
        ({"layout": "crsp"}, "has no column headed 'date'"),
    ],
)
def test_a_bad_option_is_refused_with_its_remedy(desk, options, words):
    assert words in desk.refusal("kurse.csv", THEIRS, **options)


def test_an_option_that_no_file_takes_is_refused(desk):
    files = {"prices.csv": "date,ALD|2016-03-01,1", "securities.csv": "security,name|ALD,A"}

    with pytest.raises(paasche.Refused, match="applies to no file"):
        desk.take_all(files, table="fx")
    assert "No file takes the index" in desk.refusal("a.csv", files["prices.csv"], set="index=I")


@pytest.mark.parametrize(
    ("text", "table", "options"),
    [
        (
            "DATE,RIC_CODE,PRC,RET|20160301,ALD,10.5,0.1",
            "prices",
            ["security=RIC_CODE", "close=PRC"],
        ),
        (
            "Symbol,TradeDt,PrevCls,ClsPx|ALD,2016-03-01,9,10.5",
            "prices",
            ["date=TradeDt", "close=ClsPx"],
        ),
        ("Symbol,Ex Date,Purpose,Amount|ALD,2016-03-01,dividend,1", "actions", ["type=Purpose"]),
    ],
)
def test_an_unknown_file_gets_one_refusal_with_options_that_read_it(desk, text, table, options):
    [fault, _] = desk.refusal("theirs.csv", text).splitlines()

    assert f"nearest to {table}" in fault
    advice = re.search(r'table=".*["\]]', fault)[0]
    arguments = ast.parse(f"import_({advice})").body[0].value.keywords
    advised = {each.arg: ast.literal_eval(each.value) for each in arguments}
    assert advised == {"table": table, "column": options if options[1:] else options[0]}
    assert desk.take("theirs.csv", text, table=table, column=options).commit


def test_a_file_is_wide_closes_only_if_its_headings_are_known_securities(desk):
    [fault, _] = desk.refusal("data.csv", "date,GDP,CPI,ALD|2016-03-01,1,2,3").splitlines()

    assert "If its headings are securities, add them" in fault


def test_a_file_with_no_header_needs_a_layout_to_give_one(desk, own):
    text = "19980102,0.95,500|20050225,0.96,100"

    assert "has no header" in desk.refusal("ald.csv", text)
    desk.take("ald.csv", text, layout=own('table = "prices"|header = ["date", "close", "volume"]'))
    assert desk.closes() == {"1998-01-02": 0.95, "2005-02-25": 0.96}


def test_the_manuals_layout_reads_a_custodians_actions(desk, request):
    manual = (request.config.rootpath / "docs" / "reference" / "layouts.md").read_text()
    layout = {"custodian.toml": re.search(r"```toml\n(.*?)```", manual, re.S)[1].encode()}
    text = (
        "Run,01/03/2016,GB|Desk,7,USD|Instrument,Event,Ex,Gross,Terms,Status"
        "|ALD,DVCA,02/03/2016,112.5,n.v.,Confirmed|ALD,SPLF,03/03/2016,n.v.,1:5,Confirmed"
        "|BRK,BONU,03/03/2016,n.v.,1:2,confirmed|BRK,DVCA,04/03/2016,9,n.v.,Rumoured"
    )
    ours = (
        "security,type,ex_date,amount,new,old|ALD,dividend,2016-03-02,1.125,,"
        "|ALD,split,2016-03-03,,5,1|BRK,bonus,2016-03-03,,1,2"
    )

    assert desk.take("CA.csv", text, layout=layout).rows.rows() == [("actions", 3, 0, 0)]
    assert desk.take("actions.csv", ours).commit is None
    assert desk.told("row 7: Status is Rumoured, so not imported")


@pytest.mark.parametrize(
    ("name", "content", "settings"),
    [
        ("px_20160301.csv", "id,close|ALD,10.5", 'file_name = "px_{YYYYMMDD}"'),
        ("ALD-01MAR2016.csv.gz", "close|10.5", 'file_name = "{security}-{DDMONYYYY}"'),
        ("a.csv", "date^id^close|2016-03-01^ALD^10.5", 'separator = "^"'),
        ("a.csv", "date;id;close|2016-03-01;ALD;1.050,0", "units = { close = 0.01 }"),
        (
            "a.csv",
            "date,ALD|2016-03-01,1050|2016-03-02,-1",
            "units.close = 0.01|no_value.close = -1",
        ),
        ("a.csv", "date,X1,X2|2016-03-01,10.5,3", 'series = { X1 = "ALD" }'),
        ("a.csv", "date,id,close|1456758000000,ALD,10.5", 'time_zone = "Asia/Tokyo"'),
        (
            "ALD.json",
            '{"a": {"rows": [{"date": "2016-03-01", "p": {"c": 10.5}}]}, "b": [{"c": 1}]}',
            'records = "a.rows"|columns.close = "p.c"',
        ),
        (
            "a.xlsx",
            workbook({n: [("date", "ALD"), ("2016-03-01", p)] for n, p in (("A", 9), ("B", 10.5))}),
            'sheet = "b"',
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "workbook",
)
def test_a_layout_says_where_the_figures_are(desk, own, name, content, settings):
    desk.take(name, content, layout=own(f'table = "prices"|{settings}'))

    assert desk.closes() == {"2016-03-01": 10.5}


def test_rates_may_be_quoted_for_a_hundred_units(desk, own):
    desk.take("a.csv", "date,JPY/CHF|2016-03-01,0.88", layout=own('table = "fx"|units.rate = 0.01'))

    assert desk.take("fx.csv", f"{FX}|2016-03-01,JPY,CHF,0.0088").commit is None


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            '{\n"a": [{"b": 1}],\n"c": [{"d": 1}]\n}',
            "is a JSON object, not a list, and has lists at a, c",
        ),
        ('{\n"status": "ERROR"\n}', "has no list of records"),
    ],
)
def test_a_json_object_is_not_called_invalid(desk, text, words):
    assert words in desk.refusal("a.json", text)


def test_a_layout_in_the_folder_is_recorded_and_not_imported(desk, tmp_path):
    (folder := tmp_path / "in").mkdir()
    (folder / "kurse.csv").write_bytes(desk.lines(THEIRS))
    (folder / "mine.toml").write_bytes(desk.lines(MAPPED))

    commit = desk.ledger.import_(folder, layout=folder / "mine.toml").commit

    assert desk.closes() == CLOSES
    assert desk.ledger.sources(commit)[:, 0].to_list() == ["kurse.csv", "mine.toml"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is an empty layout"),
        ("table = prices", "row 1: is not valid TOML"),
        ('source = "X"', "has no table"),
        ('table = "price"', "Did you mean prices?"),
        (
            'table = "prices"|colums = {}',
            "row 2: has the unknown setting colums. Did you mean columns?",
        ),
        ('table = "prices"|[columns]|clos = "A"', "row 3: has 'clos' in columns"),
        ('table = "prices"|columns = "A"', "Give a table of settings"),
        ('table = "prices"|columns.close = []', "Give at least one"),
        ('table = "prices"|header_row = 0', "row 2: has header_row"),
        ('table = "prices"|header_row = 9', "has no row 9"),
        ('table = "prices"|units.close = 0', "has units.close"),
        ('table = "prices"|units.close = nan', "has units.close"),
        ('table = "prices"|units.close = "1 / 100"', "nothing in a layout is calculated"),
        ('table = "prices"|time_zone = "../../etc/passwd"', "unknown time_zone"),
        ('table = "prices"|encoding = "rot13"', "is not an encoding"),
        ('table = "prices"|file_name = "{0.__class__}"', "Put in braces only"),
        ('table = "prices"|file_name = "{YYMMDD}{DDMMYY}"', "names a value twice"),
        ('table = "prices"|keep.Tag = "{date}"', "Write * for any text"),
        ('table = "prices"|adjusted.closes = "mergers"', "'splits', 'spin_offs'"),
        ('table = "snapshots"|adjusted.closes = "splits"', "only for prices"),
        ('table = "actions"|words.type.DV = "dividnd"', "Did you mean dividend?"),
        ('table = "prices"|as = 1', "not a table"),
        ("a = " + "[" * 30 + "]" * 30, "nests more than"),
        pytest.param("#" * 100_001, "over a layout's limit", id="large"),
    ],
)
def test_a_bad_layout_is_refused_with_its_line_and_remedy(desk, own, text, words):
    assert words in desk.refusal("kurse.csv", THEIRS, layout=own(text))


@pytest.mark.parametrize("setting", ["columns.volume", "set.volume", "units.close", "keep.Tag"])
def test_nothing_in_a_layout_is_evaluated(desk, own, tmp_path, setting):
    expression = f"__import__('pathlib').Path('{tmp_path / 'ran'}').touch()"
    layout = 'table = "prices"|columns.security = "Wertpapier"|columns.date = "Tag"'

    refusal = desk.refusal(
        "a.csv", THEIRS, layout=own(f'{layout}|columns.close = "Kurs"|{setting} = "{expression}"')
    )

    assert "__import__" in refusal
    assert not (tmp_path / "ran").exists()


def test_a_pattern_is_no_regular_expression(desk, own):
    text = "date,id,close,kind|2016-03-01,ALD,1,(a+)+$|2016-03-02,ALD,2,aaaa"

    desk.take("a.csv", text, layout=own('table = "prices"|keep.kind = "(a+)+$"'))

    assert desk.closes() == {"2016-03-01": 1}


def test_a_mark_for_no_value_may_have_a_decimal_comma(desk):
    layout = {"own.toml": b'table = "prices"\nno_value = { close = 999.99 }'}
    text = "date;security;close|2016-03-01;ALD;10,5|2016-03-02;ALD;999,99"

    desk.take("x.csv", text, layout=layout)

    assert desk.closes() == {"2016-03-01": 10.5}


def test_an_amount_in_dollars_is_not_scaled_as_cents(desk):
    layout = {"own.toml": b'table = "actions"\nunits = { amount = 0.01 }'}
    text = "security,type,ex_date,amount|ALD,dividend,2016-03-02,$0.50"

    assert "has a unit of its own" in desk.refusal("x.csv", text, layout=layout)


@pytest.mark.parametrize(
    ("way", "ratio", "terms"),
    [
        ("old-for-new", "10:1", ("consolidation", "new=1, old=10")),
        ("old-for-new", "1:10", ("split", "new=10, old=1")),
        ("old-for-new", "0.5", ("split", "new=1, old=0.5")),
        ("old-for-new", "1 for 10", ("consolidation", "new=1, old=10")),
        ("new-for-old", "1:10", ("consolidation", "new=1, old=10")),
    ],
)
def test_a_reverse_split_is_known_whichever_way_its_ratio_runs(desk, way, ratio, terms):
    layout = f'table = "actions"\nreverse_splits = true\nratios = "{way}"'.encode()
    text = f"security,type,ex_date,ratio|ALD,split,2016-03-02,{ratio}"

    desk.take("x.csv", text, layout={"own.toml": layout})

    assert desk.ledger.actions().select("type", "terms").rows() == [terms]
