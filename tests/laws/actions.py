"""Draws each kind of corporate action, and does to the company what its terms say."""

from datetime import date, timedelta
from fractions import Fraction

from tests.laws.companies import FOREIGN_LIMIT, HOMES, SECTORS
from tests.laws.endings import Endings
from tests.laws.ex_date import STEPS, new_for_old, rounded
from tests.laws.handouts import Handouts
from tests.laws.timetable import is_weekend, weekdays_after
from tests.laws.world import Correction, Money, Suspension

MARKS_TO_THE_EURO = 2
# From then FTSE wants USD 1bn of investable value in a change of shares, or 5% with USD 250m.
FTSE_SIZES_BY_VALUE_FROM = date(2017, 6, 1)


class Actions(Handouts, Endings):
    # Cash

    def pay(self, **terms) -> None:
        # FTSE taxes a special dividend from a tenth of the price, so none is near that.
        large = self.kind == "special_dividend" and self.chance(0.4)
        most = 0.07 if self.kind == "special_dividend" else 0.12
        amount = fall = self.part_of_price(*(0.15, 0.2) if large else (0.01, most))
        currency = self.company.currency
        if self.kind == "dividend" and self.new_rates and self.chance(0.25):
            currency = terms["currency"] = self.random.choice(["USD", "GBP"])
            rate = self.new_rates[currency] / self.new_rates[self.company.currency]
            amount = rounded(amount / rate)
            fall = amount * rate
        taxable = self.random.choice([None, None, 0, 0.4])
        self.announce(amount=amount, taxable=taxable, **terms)
        waits = self.kind == "optional_dividend" and "new" not in terms
        cash, taxable = Money(amount, currency), 1 if taxable is None else taxable
        self.entitle(
            cash=cash,
            pay_date=terms["pay_date"] if waits else None,
            taxable=taxable,
            large=large,
            corrections=self.correct_later(cash, taxable) if self.kind == "dividend" else (),
        )
        self.company.price -= fall
        self.company.unpriced_cash.append(fall)

    def correct_later(self, cash: Money, taxable: float) -> tuple[Correction, ...]:
        """A dividend proves different, up to months later and whatever becomes of the company."""
        timetable, corrections = self.world.timetable, []
        days = {timetable.draw_day(self.random), self.random.choice(timetable.sessions[-3:])}
        for day in sorted(days):
            if day <= self.day or self.chance(0.6):
                continue
            part = self.random.choice([0.5, -0.25, -1])
            amount = cash.amount * (0.5 if corrections else part)
            own = self.random.choice([None, None, 1])
            corrections.append(Correction(day, cash._replace(amount=amount), own or taxable))
            self.world.record(
                "actions",
                max(self.company.known, day - timedelta(self.random.choice([0, 0, 200]))),
                id=f"{self.event}-{day}",
                security=self.company.id,
                type="dividend_adjustment",
                ex_date=day,
                original=self.event,
                amount=amount,
                **{"taxable": own} if own else {},
            )
        return tuple(corrections)

    dividend = special_dividend = capital_repayment = pay

    def optional_dividend(self) -> None:
        pay_date = weekdays_after(self.day, self.random.choice([1, 3, 8, 20]))
        self.pay(pay_date=pay_date, **({"new": 1, "old": 20} if self.chance(0.25) else {}))

    # New shares for every holder

    def rights(self) -> None:
        dilutive, worthless = self.chance(0.4), self.chance(0.1)
        ratio = Fraction(self.random.choice([12, 24] if dilutive else ["1/4", "1/2", 1]))
        price = self.part_of_price(*(0.02, 0.06) if dilutive else (0.4, 0.7))
        if worthless:
            price = self.part_of_price(3, 4)
        end = weekdays_after(self.day, self.random.choice([1, 4, 9]))
        take_up = self.random.choice([{"underwritten": True}, {"first_trading_date": end}, {}])
        if not worthless:
            take_up["free_float"] = self.resulting_float(self.company)
        terms = self.announce(**new_for_old(ratio), price=price, subscription_end=end, **take_up)
        if not worthless:
            self.subscribe(ratio, price, terms)
        if not (worthless or dilutive):
            self.precede_by_adjustment()

    def subscribe(self, ratio: Fraction, price: float, terms: dict) -> None:
        self.company.price = (self.company.price + price * ratio) / (1 + ratio)
        self.entitle(receives=float(ratio), subscription=self.money(price))
        self.recount(self.company, terms | {"id": self.event}, ratio=1 + ratio)

    def rights_result(self) -> None:
        """Of an issue that is the last change to the company's count."""
        changes = [each for each in self.world.count_changes if each.security == self.company.id]
        if not changes or changes[-1].type != "rights" or changes[-1].day == self.day:
            return
        rights = changes[-1]
        offered = self.company.shares * (1 - 1 / rights.ratio)
        issued = int(offered * self.random.choice([1, Fraction(9, 10), Fraction(1, 2)]))
        original = next(e for e in self.world.facts if e.cells.get("id") == rights.terms["id"])
        self.company.known = max(self.company.known, original.known)
        terms = self.announce(original=rights.terms["id"], shares=issued)
        self.recount(self.company, terms, shares=issued - offered)

    def redemption(self) -> None:
        part = Fraction(1, self.random.choice([4, 10]))
        price, floated = self.part_of_price(0.9, 1.4), self.resulting_float(self.company)
        terms = self.announce(**new_for_old(part), price=price, free_float=floated)
        self.entitle(becomes=float(1 - part), cash=self.money(price * part))
        self.recount(self.company, terms, ratio=1 - part)
        self.company.price = (self.company.price - price * part) / (1 - part)

    def terms_that_add(self) -> None:
        """Cash, a bonus and rights, each per share held before any of them."""
        if self.done[self.company.id]:
            return
        if self.chance(0.7):
            self.kind = self.random.choice(["dividend", "special_dividend", "capital_repayment"])
            self.pay(basis="opening")
        bonus = Fraction(self.random.choice(["1/10", "1/2", 1]))
        rights = Fraction(self.random.choice(["1/5", "3/10"]))
        self.kind = "bonus"
        self.subdivide(1 + bonus, bonus, basis="opening")
        self.kind, price = "rights", self.part_of_price(0.4, 0.7)
        take_up = self.random.choice([{"underwritten": True}, {}])
        terms = self.announce(**new_for_old(rights), price=price, basis="opening", **take_up)
        self.subscribe(rights / (1 + bonus), price, terms)

    def subdivide(
        self, becomes: Fraction, stated: Fraction, amount: float | None = None, **terms
    ) -> None:
        terms = self.announce(**new_for_old(stated), amount=amount, **terms)
        self.entitle(becomes=float(becomes), cash=amount and self.money(amount))
        self.recount(self.company, terms, ratio=becomes)
        self.company.price /= becomes
        if amount:
            self.company.unpriced_cash.append(amount)
        elif "basis" not in terms:
            self.precede_by_adjustment()

    def split(self) -> None:
        ratio = Fraction(self.random.choice([2, 5, "3/2"]))
        self.subdivide(ratio, ratio)

    def consolidation(self) -> None:
        ratio = Fraction(1, self.random.choice([2, 5]))
        self.subdivide(ratio, ratio)

    def bonus(self) -> None:
        ratio = Fraction(1, self.random.choice([1, 4, 10]))
        self.subdivide(1 + ratio, ratio)

    def scrip_dividend(self) -> None:
        """A cash offer is worth just the stock, and the holders all take the stock.

        The rulebooks put such a scrip at different steps of the day, so it comes first or not at
        all. Only GPR assumes the take-up, so the company reports its count.
        """
        if self.done[self.company.id] or self.chance(0.4):
            self.subdivide(Fraction(21, 20), Fraction(1, 20))
            return
        self.subdivide(Fraction(21, 20), Fraction(1, 20), self.company.price / 21)
        self.done[self.company.id] += [kinds[0] for kinds in STEPS]
        self.report_count(self.company.shares, self.company.known)

    # Other changes

    def change_capital(self) -> None:
        large, sign = self.chance(0.6), 1 if self.kind == "offering" else -1
        part = self.random.uniform(*(0.2, 0.3) if large else (0.02, 0.03))
        shares = int(round(self.company.shares * part, -3))
        large = self.is_large_to_ftse(shares, is_large_part=large)
        terms = self.announce(
            shares=shares,
            announced=self.random.choice([None, self.day, self.day - timedelta(14)]),
            tender=self.chance(0.5) if sign < 0 else None,
            free_float=self.resulting_float(self.company),
        )
        self.recount(self.company, terms, shares=Fraction(sign * shares), large=large)

    offering = buyback = change_capital

    def is_large_to_ftse(self, shares: int, is_large_part: bool) -> bool | None:
        """It is sized at the investability in use before it, and not at the float that it leaves.

        None if a threshold is within reach of the floats, limit, prices and rates that may apply.
        """
        company = self.company
        dollars = shares * company.price * self.rates[company.currency] / self.rates["USD"]
        if not is_large_part:
            return None if dollars > 800e6 else False
        floats = {company.free_float, *company.floats_in_use}
        if self.day < FTSE_SIZES_BY_VALUE_FROM or dollars * min(*floats, FOREIGN_LIMIT) >= 300e6:
            return True
        return None if company.unpriced_cash or dollars * max(floats) >= 220e6 else False

    def carve_out(self) -> None:
        self.announce(other="OUTSIDER")

    def redenomination(self) -> None:
        # On an adjustment's date it would be taken for that one's terms.
        if self.company.currency == "DEM" and "adjustment" not in self.done[self.company.id]:
            self.announce(new=1, old=MARKS_TO_THE_EURO, currency="EUR")
            self.entitle()
            self.company.price /= MARKS_TO_THE_EURO
            self.company.currency = "EUR"
            self.news |= self.rates["DEM"] != 1 / MARKS_TO_THE_EURO

    def listing_change(self) -> None:
        if self.company.anchor or self.chance(0.5):
            self.announce(exchange="XAMS")
        else:
            # Neither FTSE nor GPR admits Buenos Aires. A plain index doesn't mind.
            terms = self.announce(exchange="XBUE")
            self.end(terms)
            self.company.ended, self.company.trades = True, True

    def suspension(self) -> None:
        if not self.company.anchor and not is_weekend(self.day):
            self.announce()
            self.company.suspended = True
            self.world.suspensions.append(Suspension(self.company.id, self.day, self.company.known))

    def resumption(self) -> None:
        if self.company.suspended:
            self.announce()
            self.company.suspended = False
            own = [each for each in self.world.suspensions if each.security == self.company.id]
            own[-1].resumed = self.day

    def attributes(self) -> None:
        changes = [{"sector": self.random.choice(SECTORS)}, {"reit": self.chance(0.5)}]
        if not self.company.anchor:
            changes.append({"country": self.random.choice([*HOMES, "US"])})
        change = self.random.choice(changes)
        self.world.record(
            "securities", self.learn(), date=self.day, security=self.company.id, **change
        )

    def report(self) -> None:
        if self.chance(0.3):
            floats = [0.9, 0.7, 0.45] + [0.04] * (not self.company.anchor)
            self.company.free_float = self.random.choice(floats)
            position = {"security": self.company.id, "free_float": self.company.free_float}
            self.world.record("shares", self.learn(), date=self.day, **position)
        else:
            change = Fraction(self.random.choice([1000, 1000, 1004, 1060, 950]), 1000)
            self.report_count(self.company.shares * change, self.learn())

    def report_count(self, shares: Fraction, known: date) -> None:
        self.kind = "report"
        self.recount(self.company, {}, shares=round(shares) - self.company.shares)
        row = {"security": self.company.id, "shares": round(shares)}
        self.world.record("shares", known, date=self.day, **row)
