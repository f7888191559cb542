"""Puts back, as they traded, closes and volumes that a vendor has adjusted."""

from dataclasses import replace
from fractions import Fraction
from math import prod

import numpy as np

from paasche.domain.actions import Action
from paasche.domain.actions.base import ratio
from paasche.domain.actions.capital import Rights
from paasche.domain.batches import Floats, Integers
from paasche.domain.refusal import Fault
from paasche.handlers.importing.submission import Adjustment, Columns, Submission
from paasche.handlers.importing.unadjusting.causes import (
    SAME_AMOUNT,
    WORDS,
    VendorActions,
    adjusted_words,
    cause_of,
    shares_for_one,
)
from paasche.projections.market.dates import date_of

# The most days from a file's last close to an ex-date, if that is to be the close before it.
_LONG_WEEKEND = 4


class PuttingBack:
    """One file's closes and volumes, taken back through each action from the latest."""

    def __init__(
        self, part: Columns, adjusted: Adjustment, actions: VendorActions, found: Submission
    ) -> None:
        self._part, self._adjusted, self._actions, self._found = part, adjusted, actions, found
        self._closes, self._volumes = np.ones((2, len(part.days)))
        self._undone: list[str] = []
        self._volumes_undone: list[str] = []

    def done(self) -> Columns:
        part, adjusted = self._part, self._adjusted
        order = np.lexsort((part.days, part.series))
        for places in np.split(order, np.flatnonzero(np.diff(part.series[order])) + 1):
            if len(places):
                self._one_security(places)
        if adjusted.closes:
            said = (
                f"and were put back for {', '.join(self._undone[:20])}"
                if self._undone
                else "so import any such action among them together with the file"
            )
            if self._undone and "dividends" in adjusted.closes:
                said += ". That is right only if the ledger has every dividend up to the file's day"
            self._warn(f"closes from {adjusted.by} are {adjusted_words(adjusted.closes)}, {said}.")
        elif self._volumes_undone:
            self._warn(
                f"volumes from {adjusted.by} are split-adjusted, and were put back for "
                f"{', '.join(self._volumes_undone[:20])}."
            )
        values = {
            "close": _scaled(part.values["close"], self._closes),
            "volume": _scaled(part.values["volume"], 1 / self._volumes),
        }
        return replace(part, values=values, undone=tuple(self._undone))

    def _one_security(self, places: Integers) -> None:
        """`places` are its rows, in date order."""
        part, adjusted = self._part, self._adjusted
        days, own = part.days[places], self._actions.of(part.names[part.series[places[0]]])
        own = [each for each in own if each.ex_date.toordinal() > days[0]]
        if adjusted.undo and not self._shows_only_known_actions(places, own):
            return
        for action in reversed(own):
            cause = cause_of(action)
            earlier = places[: days.searchsorted(action.ex_date.toordinal())]
            if cause in adjusted.closes:
                if not self._undo(action, earlier, places):
                    return
            elif cause in adjusted.volumes:
                self._undo_volumes(action, earlier, is_among_them=len(earlier) < len(places))
            elif adjusted.closes and cause in ("spin_offs", "rights"):
                self._warn(
                    f"{adjusted.by} may have adjusted its closes for {action.id} too, and that is "
                    "not put back. Check a close before it against the exchange's."
                )
        if "dividends" in adjusted.closes and "dividends" not in map(cause_of, own):
            self._need_whole_cents(places)

    def _undo(self, action: Action, earlier: Integers, places: Integers) -> bool:
        by, cause = self._adjusted.by, cause_of(action) or ""
        if not self._adjusted.undo:
            return self._refuse(
                earlier[0],
                f"closes from {by} are already {adjusted_words([cause])}, and {action.id} on "
                f"{action.ex_date} would adjust them twice. Say --closes adjusted to undo that, or "
                f"--closes raw if the file was made before the {WORDS[cause]}.",
            )
        factor = self._factor(action, earlier, places)
        if isinstance(factor, str):
            return self._refuse(
                earlier[-1],
                f"closes from {by} are adjusted for {action.id} on {action.ex_date}, and cannot be "
                f"put back, as {factor}. Get them as traded, or say --closes raw if they are.",
            )
        self._closes[earlier] *= factor
        self._volumes[earlier] *= factor if cause in self._adjusted.volumes else 1
        self._undone.insert(0, action.id)
        return True

    def _factor(self, action: Action, earlier: Integers, places: Integers) -> float | str:
        """The close before the action, over the same as adjusted. Or why that is not known."""
        if cause_of(action) == "splits":
            return float(shares_for_one(action))
        part, last = self._part, earlier[-1]
        if cause_of(action) == "spin_offs" and (shown := self._shown_as_split(action, places)):
            return shown
        is_last = len(earlier) == len(places)
        if is_last and action.ex_date.toordinal() - part.days[last] > _LONG_WEEKEND:
            return "the file lacks the last close before that"
        if not self._actions.is_in_own_currency(action):
            return f"that is in {action.currency}"
        after = float(part.values["close"][last] * self._closes[last])
        if isinstance(action, Rights):
            gain = max(after - float(action.cost), 0)
            return 1 + gain * float(ratio(action.new, action.old)) / after
        value = _value_handed_out(action)
        return "that has no price" if value is None else 1 + value / after

    def _shown_as_split(self, action: Action, places: Integers) -> float | None:
        """Yahoo lists a spin-off as a split, whose ratio is then the very factor that it used."""
        same_day = [e for e in self._actions.of(action.security) if e.ex_date == action.ex_date]
        causes = [cause_of(each) for each in same_day]
        if "stock_splits" not in self._part.values or causes.count("spin_offs") > 1:
            return None
        on_the_day = places[self._part.days[places] == action.ex_date.toordinal()]
        shown = self._part.values["stock_splits"][on_the_day]
        splits = prod(shares_for_one(each) for each in same_day if cause_of(each) == "splits")
        factor = float(shown[0]) / float(splits) if len(shown) else 0
        return factor if factor > 1 + SAME_AMOUNT else None

    def _undo_volumes(self, action: Action, earlier: Integers, is_among_them: bool) -> None:
        """Beside closes as traded, which cannot show whether a later split came before the file."""
        if is_among_them or self._adjusted.undo:
            self._volumes[earlier] *= float(shares_for_one(action))
            self._volumes_undone.insert(0, action.id)
        else:
            self._volumes[earlier] = np.nan
            self._warn(
                f"volumes from {self._adjusted.by} are split-adjusted, so those before {action.id} "
                "are left out. Say --closes adjusted to put them back, or --closes raw if the file "
                "was made before the split."
            )

    def _shows_only_known_actions(self, places: Integers, own: list[Action]) -> bool:
        """Closes cannot be put back for an action that only the file knows of."""
        part = self._part
        shown = {"stock_splits": ("splits", "spin_offs", "rights"), "dividends": ("dividends",)}
        for column, causes in shown.items():
            if column not in part.values or causes[0] not in self._adjusted.closes:
                continue
            known = {each.ex_date.toordinal() for each in own if cause_of(each) in causes}
            for place in places[1:][part.values[column][places[1:]] > 0]:
                if part.days[place] not in known:
                    return self._refuse(
                        place,
                        f"shows a {WORDS[causes[0]]} on {date_of(part.days[place])} that is not "
                        "in the ledger, so the closes before it cannot be put back. Import that "
                        "action first, or with this file.",
                    )
        return True

    def _need_whole_cents(self, places: Integers) -> None:
        """With no dividend known, only their odd decimals show that closes have been lowered."""
        cents = 100 * self._part.values["close"][places] * self._closes[places]
        # Six digits are printed, so less is exact once a split has been undone.
        slack = np.where(self._closes[places] == 1, 2e-7, 1e-5) * cents
        if len(odd := places[(np.abs(cents - cents.round()) > slack) & (cents > 100)]):
            self._refuse(
                odd[0],
                f"closes from {self._adjusted.by} are adjusted for dividends, as the decimals of "
                f"{self._part.values['close'][odd[0]]} suggest, and none is known to put them back "
                "for. Import the dividends and say --closes adjusted, or say --closes raw if it "
                "traded so.",
            )

    def _warn(self, text: str) -> None:
        self._found.warnings.append(f"{self._part.file}: {text}")

    def _refuse(self, place: int, problem: str) -> bool:
        self._found.reject("prices", Fault(problem, self._part.file, int(self._part.rows[place])))
        return False


def _value_handed_out(action: Action) -> float | None:
    """For each share. None for a spin-off with no price, or with the conventional one of 0."""
    terms = action.terms()
    if terms.get("price") and terms.get("new") and terms.get("old"):
        return float(Fraction(terms["price"]) * ratio(terms["new"], terms["old"]))
    return float(terms["amount"]) if terms.get("amount") else None


def _scaled(numbers: Floats, factors: Floats) -> Floats:
    """Without the binary dust of the multiplication."""
    scaled, changed = numbers.copy(), factors != 1
    scaled[changed] = [float(f"{each:.14g}") for each in numbers[changed] * factors[changed]]
    return scaled
