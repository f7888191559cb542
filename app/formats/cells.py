"""Columns of text as typed values. A format is decided once for a column, never cell by cell."""

import datetime as dt
from collections.abc import Callable, Mapping
from decimal import Decimal
from types import NoneType
from typing import Annotated, Any, Literal, get_args, get_origin

import polars as pl

from paasche.domain.codes import country_code, currency_code
from paasche.domain.events import kind_of
from paasche.domain.values import Kind
from paasche.formats.dates import Spelling, order_shown, spelling
from paasche.formats.headings import says_percent
from paasche.formats.numbers import NOT_GIVEN, Figures, with_multiples
from paasche.formats.options import LARGEST, SMALLEST
from paasche.formats.sheet import Sheet

_FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "1"), True),
    **dict.fromkeys(("false", "no", "n", "0"), False),
}
_WORDS = {
    **dict.fromkeys(("addition", "added", "in", "join"), "add"),
    **dict.fromkeys(
        ("removal", "removed", "delete", "deletion", "deleted", "drop", "out"), "remove"
    ),
}
_ORDERS = {"dmy": "day first", "mdy": "month first"}
_NULL = pl.Series([None], dtype=pl.String)


class Column:
    """One column of a sheet. Cells that cannot be read become null, and are kept in `faults`."""

    def __init__(self, sheet: Sheet, name: str) -> None:
        self.sheet, self.name = sheet, name
        given = name in sheet.cells.columns
        self.text = sheet.cells[name] if given else _NULL.clear(sheet.cells.height)
        self.faults: dict[int, str] = {}
        # The currency sign of each number, once they have been read.
        self.signs: pl.Series | None = None

    def typed(self, annotation: Any) -> list[Any]:
        """The values of a field that is annotated so."""
        kind, base = kind_of(annotation), _base_of(annotation)
        if kind is Kind.CURRENCY:
            return self.currencies().to_list()
        if kind is Kind.COUNTRY:
            return self._mapped(country_code, "a country. Use its two-letter ISO code").to_list()
        if kind is Kind.PROPORTION:
            return self.proportions()
        if get_origin(base) is Literal:
            return self.choices(get_args(base)).to_list()
        readers: dict[Any, Callable[[], list[Any]]] = {
            dt.date: lambda: self.dates().to_list(),
            Decimal: self.decimals,
            int: self.whole_numbers,
            bool: self.flags,
            str: lambda: self.names().to_list(),
        }
        # Not a lookup: under freezegun, `dt.date` is a subclass of the one in the annotation.
        return next(read for each, read in readers.items() if issubclass(each, base))()

    def names(self) -> pl.Series:
        clean = self.text.zip_with(~self.text.str.contains(r"[\x00-\x1f\x7f]"), _NULL)
        return self._checked(clean, "plain text. Take out its line breaks and control characters")

    def dates(self) -> pl.Series:
        spelled = _spellings(self.text)
        order = self._date_order(spelled)
        if order is None:
            return pl.Series([None] * len(self.text), dtype=pl.Date)
        meanings = {
            text: day.isoformat() for text, e in spelled.items() if (day := getattr(e, order))
        }
        days = self.text.replace_strict(meanings, default=None, return_dtype=pl.String).str.to_date(
            "%Y-%m-%d"
        )
        like = f", with the {_ORDERS[order]} like the rest" * any(
            e.mark and (e.dmy or e.mdy) for e in spelled.values()
        )
        return self._checked(days, f"a date from 1900 to 2199{like}. Write it as 2016-03-21")

    def floats(self) -> pl.Series:
        quick = self.text.cast(pl.Float64, strict=False)
        size = quick.abs()
        if (
            quick.null_count() == self.text.null_count()
            and self._points_are_decimal()
            and size.is_between(SMALLEST, LARGEST).all()
        ):
            return quick
        return self._numbers(self.text).cast(pl.Float64)

    def decimals(self) -> list[Decimal | None]:
        return [each and Decimal(each) for each in self._numbers(self.text)]

    def proportions(self) -> list[Decimal | None]:
        all_percent = self.sheet.options.percent or says_percent(
            self.sheet.headings.get(self.name, "")
        )
        marked = self.text.str.ends_with("%")
        numbers = [
            e and Decimal(e)
            for e in self._numbers(self.text.str.strip_suffix("%").str.strip_chars())
        ]
        if all_percent and self.sheet.separator is None and not self.sheet.options.percent:
            # A workbook shows 0.45 as 45%, under a heading that may well say %.
            all_percent = any(each is not None and each > 1 for each in numbers)
        for place, (number, percent) in enumerate(zip(numbers, marked, strict=True)):
            if number is not None:
                numbers[place] = number = number.scaleb(-2) if percent or all_percent else number
                if not 0 <= number <= 1:
                    self.refuse(
                        place,
                        "a fraction from 0 to 1. For 45% write 0.45 or 45%, or say that the "
                        "column is in percent with --percent",
                    )
        return numbers

    def whole_numbers(self) -> list[int | None]:
        numbers = self.decimals()
        for place, number in enumerate(numbers):
            if number is not None and number % 1:
                self.refuse(place, "a whole number. Leave out the decimals")
        return [None if number is None else int(number) for number in numbers]

    def flags(self) -> list[bool | None]:
        words = self._mapped(lambda t: t.lower() if t.lower() in _FLAGS else None, "true or false")
        return [_FLAGS.get(word) for word in words]

    def currencies(self) -> pl.Series:
        return self._mapped(currency_code, "a known currency. Use its ISO code, such as EUR or GBX")

    def choices(self, allowed: tuple[str, ...]) -> pl.Series:
        by_case = {choice.lower(): choice for choice in allowed}

        def choice(text: str) -> str | None:
            word = text.lower().replace(" ", "_").replace("-", "_")
            return by_case.get(text.lower()) or by_case.get(_WORDS.get(word, word))

        return self._mapped(choice, f"one of {', '.join(allowed)}")

    def refuse(self, place: int, wanted: str) -> None:
        self.faults.setdefault(place, f"{self.name} {self.text[place][:60]!r} is not {wanted}.")

    def _undecided(self, place: int, question: str) -> None:
        """The whole column is unread, and that is said once."""
        self.faults |= dict.fromkeys(self.text.is_not_null().arg_true(), "")
        self.faults[place] = f"{self.name} {self.text[place][:60]!r} {question}"

    def _date_order(self, spelled: Mapping[str, Spelling]) -> str | None:
        sheet = self.sheet
        unclear = [text for text, e in spelled.items() if e.dmy and e.mdy and e.dmy != e.mdy]
        others = [text for text, each in spelled.items() if each.dmy and not each.mark]
        if (
            others
            and not sheet.options.dates
            and any(each.mark and (each.dmy or each.mdy) for each in spelled.values())
        ):
            # A spreadsheet converts the dates that it can read its own way, and leaves the rest.
            place = self.text.is_in(
                [text for text, each in spelled.items() if each.mark]
            ).arg_true()[0]
            self._undecided(
                place,
                f"is spelled unlike {others[0]!r}, so days and months may have been swapped. "
                "Write it as 2016-03-21, or check them all and give --dates.",
            )
            return None
        if sheet.options.dates or not unclear:
            return sheet.options.dates or [*order_shown(spelled.values()), "dmy"][0]
        place = self.text.is_in(unclear).arg_true()[0]
        if shown := order_shown(spelled.values()):
            return shown[0]
        beside = (
            e
            for name in sheet.cells.columns
            if name != self.name
            for e in _spellings(sheet.cells[name].head(1000)).values()
        )
        shown = order_shown(beside) or ["dmy"] * all(spelled[text].mark == "." for text in unclear)
        if len(shown) == 1:
            sheet.notices.append(
                f"{sheet.file}: {self.name} {self.text[place]} is read with the "
                f"{_ORDERS[shown[0]]}. --dates overrides that."
            )
            return shown[0]
        self._undecided(
            place,
            "is ambiguous: nothing shows whether the day or the month comes first. Say which "
            "with --dates dmy or --dates mdy.",
        )
        return None

    def _points_are_decimal(self) -> bool:
        """Whether `1.234` can only mean a little over one, as it does in a clean file."""
        sheet = self.sheet
        if sheet.options.decimal:
            return sheet.options.decimal == "point"
        return not self.text.str.contains(r"^[+-]?[1-9]\d{0,2}\.\d{3}$").any()

    def _numbers(self, text: pl.Series) -> pl.Series:
        """Each number as Python would write it."""
        given = ~text.str.to_lowercase().is_in(NOT_GIVEN)
        self.text, text = self.text.zip_with(given, _NULL), text.zip_with(given, _NULL)
        figures = Figures.of(with_multiples(text) if self.name == "volume" else text)
        self.signs = figures.signs if figures.signs.null_count() < len(text) else None
        if (mark := self._decimal_mark(figures)) is None:
            return _NULL.clear(len(text))
        written = figures.read(mark)
        size = written.cast(pl.Float64, strict=False).abs()
        sane = size.is_between(SMALLEST, LARGEST) | (
            (size == 0) & ~written.str.contains("^[^eE]*[1-9]")
        )
        like = ", with a decimal comma like the rest" if mark == "comma" else ". Write it as 1234.5"
        return self._checked(
            written.zip_with(sane.fill_null(False), _NULL), f"a number of ordinary size{like}"
        )

    def _decimal_mark(self, figures: Figures) -> str | None:
        sheet, unclear = self.sheet, figures.ambiguous().arg_true()
        if sheet.options.decimal:
            return sheet.options.decimal
        shown = figures.marks_shown()
        if shown or unclear.is_empty():
            return [*shown, "point"][0]
        others = (
            Figures.of(sheet.cells[name].head(1000).str.strip_suffix("%"))
            for name in sheet.cells.columns
            if name != self.name
        )
        elsewhere = {mark for each in others for mark in each.marks_shown()}
        has_comma = figures.digits.str.contains(",").any()
        if not has_comma and "comma" not in elsewhere and (sheet.separator != ";" or elsewhere):
            return "point"
        if len(elsewhere) == 1:
            mark = elsewhere.pop()
            sheet.notices.append(
                f"{sheet.file}: {self.name} {self.text[unclear[0]]} is read with a decimal "
                f"{mark}, like the other columns. --decimal overrides that."
            )
            return mark
        self._undecided(
            unclear[0],
            "is ambiguous: the mark could part thousands or decimals. Say which with "
            "--decimal point or --decimal comma.",
        )
        return None

    def _mapped(self, read: Callable[[str], str | None], wanted: str) -> pl.Series:
        meanings = {text: read(text) for text in self.text.drop_nulls().unique()}
        values = self.text.replace_strict(meanings, default=None, return_dtype=pl.String)
        return self._checked(values, wanted)

    def _checked(self, values: pl.Series, wanted: str) -> pl.Series:
        if values.null_count() > self.text.null_count():
            for place in (values.is_null() & self.text.is_not_null()).arg_true():
                self.refuse(place, wanted)
        return values


def _spellings(text: pl.Series) -> dict[str, Spelling]:
    return {each: spelling(each) for each in text.drop_nulls().unique(maintain_order=True)}


def _base_of(annotation: Any) -> Any:
    """The type inside `Annotated` and `| None`."""
    arguments = get_args(annotation)
    if get_origin(annotation) is Annotated or NoneType in arguments:
        return _base_of(next(each for each in arguments if each is not NoneType))
    return annotation
