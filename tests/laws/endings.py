"""Draws bids and other endings."""

from fractions import Fraction

from tests.laws.ex_date import ExDate, new_for_old
from tests.laws.timetable import is_weekend
from tests.laws.world import Ending


class Endings(ExDate):
    def may_end(self) -> bool:
        return not (self.company.anchor or self.company.bid_for or self.company.id in self.bidders)

    def end(self, terms: dict, into_successor: bool = False) -> None:
        company = self.company
        ending = Ending(
            self.day,
            company.id,
            self.kind,
            terms,
            company.currency,
            company.suspended,
            company.price,
            into_successor,
        )
        self.world.endings.append(ending)
        company.bid_for, company.ended = True, not ending.is_partial
        company.trades = ending.is_partial or (not into_successor and self.chance(0.5))

    def final_price(self) -> float:
        if self.chance(0.5):
            return self.company.price
        self.news = True
        return self.part_of_price(0.8, 1.3)

    def delisting(self) -> None:
        if self.may_end():
            self.end(self.announce(price=self.final_price() if self.chance(0.5) else None))

    def bankruptcy(self) -> None:
        if self.may_end():
            self.end(
                self.announce(price=self.part_of_price(0.1, 0.2) if self.chance(0.4) else None)
            )

    def takeover(self) -> None:
        if not self.may_end():
            return
        trading = not self.company.suspended
        if trading and self.company.exchange in self.open_exchanges and self.chance(0.25):
            self.pass_to_successor()
        elif not is_weekend(self.day) and (self.kind == "conversion" or self.chance(0.65)):
            self.offer_shares()
        elif self.kind != "conversion":
            price = self.final_price()
            extent = self.draw_extent()
            priced = not extent and self.chance(0.5)
            cash = {"amount": price} if extent or priced else self.with_contingent(price)
            self.conclude(self.announce(**cash, price=price if priced else None, **extent))

    merger = acquisition = conversion = takeover

    def partial_takeover(self) -> None:
        if not self.may_end() or self.company.free_float < 0.5:
            return
        if not is_weekend(self.day) and self.chance(0.7):
            self.offer_shares()
        else:
            self.conclude(self.announce(amount=self.part_of_price(1, 1.3), **self.draw_extent()))

    def with_contingent(self, amount: float) -> dict:
        """Part of the cash may be a right to a later payment, which the market values or not."""
        if self.company.unpriced_cash or self.chance(0.25):
            return {"amount": amount}
        withheld, cover = amount / 10, self.random.choice([0.5, 2])
        self.news |= cover < 1
        return {"amount": amount - withheld, "contingent": withheld * cover}

    def draw_extent(self) -> dict:
        """All of the target, a tender that wins control, or a part that leaves it listed."""
        if self.kind == "partial_takeover":
            return {"acceptance": 0.25, "remaining_float": self.random.choice([None, None, 0.3])}
        if self.company.suspended or self.kind == "conversion" or self.chance(0.55):
            return {}
        if self.company.free_float < 0.5 or self.chance(0.4):
            announced = self.random.choice([None, self.day])
            return {"tender": True, "acceptance": 0.95, "announced": announced}
        tender = {"tender": True, "acceptance": 0.25} if self.chance(0.5) else {}
        return {"remaining_float": 0.25, **tender}

    def conclude(self, terms: dict) -> None:
        self.end(terms)
        if self.kind == "partial_takeover":
            self.company.free_float -= terms["acceptance"]
        self.company.free_float = terms.get("remaining_float", self.company.free_float)
        # A partial takeover's float applies at once, and no older one follows it.
        if self.kind == "partial_takeover":
            self.company.floats_in_use.clear()
        self.company.floats_in_use.add(self.company.free_float)

    def offer_shares(self) -> None:
        target = self.company
        bidder = self.random.choice(
            [
                each
                for each in self.world.companies.values()
                if each is not target and each.has_closed and not (each.bid_for or each.suspended)
                # A report is of the count after all that day's actions.
                if "report" not in self.done.get(each.id, ())
            ]
        )
        rates = self.new_rates or self.rates
        bid = bidder.price * rates[bidder.currency] / rates[target.currency]
        with_cash = self.kind != "conversion" and self.chance(0.6)
        ratio = Fraction(f"{target.price / bid * (0.7 if with_cash else 1):.2g}")
        amount = target.price - bid * ratio if with_cash else None
        self.news |= not with_cash
        terms = {**new_for_old(ratio), "amount": amount, **self.draw_extent()}
        if with_cash and self.chance(0.5):
            # The same on average, as a choice between all stock and all cash.
            terms |= {**new_for_old(ratio / Fraction(4, 5)), "amount": amount * 5, "proration": 0.8}
        elif with_cash and not terms.keys() & {"acceptance", "remaining_float"}:
            terms |= self.with_contingent(amount)
        if self.kind not in ("conversion", "partial_takeover") and self.chance(0.4):
            terms["existing"] = True
        terms = self.announce(**terms, other=bidder.id, free_float=self.resulting_float(bidder))
        if "remaining_float" in terms or self.kind == "partial_takeover":
            bought = terms.get("acceptance") or target.free_float - terms["remaining_float"]
            ratio *= Fraction(f"{bought:.12f}")
        self.recount(bidder, terms, ratio=ratio * ("existing" not in terms), source=target.id)
        self.bidders.add(bidder.id)
        self.conclude(terms)

    def pass_to_successor(self) -> None:
        ratio = self.random.choice([Fraction(1), Fraction(1, 2), Fraction(3)])
        cash = self.part_of_price(0.1, 0.3) if self.kind != "conversion" and self.chance(0.4) else 0
        new = self.new_company((self.company.price - cash) / ratio)
        terms = {**new_for_old(ratio), "amount": cash or None}
        if cash and self.chance(0.5):
            terms = {**new_for_old(ratio * 2), "amount": cash * 2, "proration": 0.5}
        terms = self.announce(**terms, other=new.id, free_float=self.resulting_float(new))
        self.entitle(kind="succession", cash=self.money(cash), other=new.id, receives=float(ratio))
        self.recount(new, terms, ratio=ratio, source=self.company.id)
        self.end(terms, into_successor=True)
