"""A rulebook's thresholds as dated data."""

import datetime as dt
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Annotated, Any, ClassVar, Self, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from paasche.domain.governance import RuleAmended
from paasche.domain.refusal import suggestion

Share = Annotated[Decimal, Field(ge=0, le=1)]
Amount = Annotated[Decimal, Field(ge=0, le=10**18)]
Count = Annotated[int, Field(ge=0, le=1000)]

OURS = "our default"


def rule(value: Any, source: str) -> Any:
    """A setting's first value, and the rule that it comes from."""
    return Field(value, description=source)


class Settings(BaseModel):
    """Fields hold the earliest version. `changes` holds the published ones since."""

    model_config = ConfigDict(frozen=True, extra="forbid", validate_default=True, defer_build=True)

    changes: ClassVar[Mapping[dt.date, Mapping[str, Any]]] = {}

    version: str = rule("plain", "")

    @classmethod
    def in_force(cls, day: dt.date, amendments: Iterable[RuleAmended] = ()) -> Self:
        own = [(each.date, cls._change(each)) for each in amendments]
        values: dict[str, Any] = {}
        for start, change in sorted([*cls.changes.items(), *own], key=lambda each: each[0]):
            values |= change if start <= day else {}
        settings = cls(**values)
        if dates := [start for start, _ in own if start <= day]:
            return settings.model_copy(
                update={"version": f"{settings.version}, amended {max(dates)}"}
            )
        return settings

    @classmethod
    def objections(cls, amendment: RuleAmended) -> Iterator[str]:
        names = [name for name in cls.model_fields if name != "version"]
        if amendment.setting not in names:
            hint = suggestion(amendment.setting, names)
            yield (
                f"{amendment.rulebook} has no setting {amendment.setting}.{hint} `paasche rules` "
                "lists them."
            )
            return
        try:
            cls(**cls._change(amendment))
        except (ValidationError, ArithmeticError) as error:
            cause = (
                error.errors()[0]["msg"] if isinstance(error, ValidationError) else "Give a number"
            )
            yield f"{amendment.setting} cannot be {amendment.value}. {cause}."

    @classmethod
    def _change(cls, amendment: RuleAmended) -> dict[str, Any]:
        text = amendment.value
        if get_origin(cls.model_fields[amendment.setting].annotation) is tuple:
            return {amendment.setting: text.replace(",", " ").split()}
        return {amendment.setting: Decimal(text[:-1]) / 100 if text.endswith("%") else text}
