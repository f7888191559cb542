"""Columns of text as typed values."""

import datetime as dt
from collections.abc import Callable
from decimal import Decimal
from types import NoneType
from typing import Annotated, Any, Literal, get_args, get_origin

import polars as pl

from paasche.domain.codes import country_code, currency_code
from paasche.domain.events import kind_of
from paasche.domain.values import Kind
from paasche.formats.sheet import Sheet

EARLIEST, LATEST = dt.date(1900, 1, 1), dt.date(2199, 12, 31)
LARGEST, SMALLEST = 1e18, 1e-18

_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class Column:
    """One column of a sheet. Cells that cannot be read become null, and are kept in `faults`."""

    def __init__(self, sheet: Sheet, name: str) -> None:
        self.name = name
        blank = pl.Series([None] * sheet.cells.height, dtype=pl.String)
        self.text = sheet.cells[name] if name in sheet.cells.columns else blank
        self.faults: dict[int, str] = {}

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
        dates = self.text.str.to_date("%Y-%m-%d", strict=False)
        dates = dates.zip_with(dates.is_between(EARLIEST, LATEST), _NULL.cast(pl.Date))
        return self._checked(dates, "a date from 1900 to 2199. Write it as 2016-03-21")

    def floats(self) -> pl.Series:
        return self._floats(self.text)

    def decimals(self) -> list[Decimal | None]:
        return self._decimals(self.text)

    def proportions(self) -> list[Decimal | None]:
        marked = self.text.str.ends_with("%")
        numbers = self._decimals(self.text.str.strip_suffix("%").str.strip_chars())
        for place, (number, percent) in enumerate(zip(numbers, marked, strict=True)):
            if number is not None:
                numbers[place] = number = number.scaleb(-2) if percent else number
                if not 0 <= number <= 1:
                    self.refuse(place, "a fraction from 0 to 1. For 45% write 0.45 or 45%")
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
        return self._mapped(lambda text: by_case.get(text.lower()), f"one of {', '.join(allowed)}")

    def refuse(self, place: int, wanted: str) -> None:
        self.faults.setdefault(place, f"{self.name} {self.text[place][:60]!r} is not {wanted}.")

    def _floats(self, text: pl.Series) -> pl.Series:
        numbers = text.cast(pl.Float64, strict=False)
        size = numbers.abs()
        sane = size.is_between(SMALLEST, LARGEST) | ((size == 0) & ~text.str.contains("[1-9]"))
        numbers = numbers.zip_with(sane, _NULL.cast(pl.Float64))
        return self._checked(numbers, "a number of ordinary size. Write it as 1234.5")

    def _decimals(self, text: pl.Series) -> list[Decimal | None]:
        read = self._floats(text)
        return [None if ok is None else Decimal(each) for each, ok in zip(text, read, strict=True)]

    def _mapped(self, read: Callable[[str], str | None], wanted: str) -> pl.Series:
        meanings = {text: read(text) for text in self.text.drop_nulls().unique()}
        values = self.text.replace_strict(meanings, default=None, return_dtype=pl.String)
        return self._checked(values, wanted)

    def _checked(self, values: pl.Series, wanted: str) -> pl.Series:
        if values.null_count() > self.text.null_count():
            for place in (values.is_null() & self.text.is_not_null()).arg_true():
                self.refuse(place, wanted)
        return values


_NULL = pl.Series([None], dtype=pl.String)


def _base_of(annotation: Any) -> Any:
    """The type inside `Annotated` and `| None`."""
    arguments = get_args(annotation)
    if get_origin(annotation) is Annotated or NoneType in arguments:
        return _base_of(next(each for each in arguments if each is not NoneType))
    return annotation
