"""A fund that holds what an index's `open` file lists, and gets what a shareholder gets.

It takes only units from the index. Every price, rate and payment comes from the market's history.
Each day it sells all at the close and buys the next day's holdings, which comes to the same as
trading the difference.
"""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from math import fsum, prod
from typing import NamedTuple

from tests.laws.departures import StatedPrice, final_prices
from tests.laws.scenario import Index
from tests.laws.world import TAX, Day, Entitlement, Money, World

INCOME = {"dividend", "optional_dividend", "scrip_dividend"}
# GPR chapter 9 gives these no adjustment factor.
GPR_INCOME = INCOME | {"special_dividend", "capital_repayment"}


class Income(NamedTuple):
    gross: Money
    tax: Money

    @classmethod
    def of(cls, cash: Money, held: float, taxable: float) -> "Income":
        return cls(cash, cash.times(taxable * TAX)).times(held)

    def times(self, factor: float) -> "Income":
        return Income(*(each.times(factor) for each in self))


class Receivable(NamedTuple):
    pay_date: date
    income: Income


class Growth(NamedTuple):
    """Of one unit of money, over a day."""

    capital: float
    total: float
    net: float


@dataclass
class Account:
    shares: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    # By the rights issue's id.
    nil_paid: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    # Set aside to pay for rights.
    deposits: list[Money] = field(default_factory=list)
    dividends: list[Income] = field(default_factory=list)
    receivables: list[Receivable] = field(default_factory=list)
    # In the index's currency. It goes below zero by what the holdings cost.
    cash: float = 0


def _weekday_from(day: date) -> date:
    return day + timedelta({5: 2, 6: 1}.get(day.weekday(), 0))


def _nil_paid_from(actions: list[Entitlement], security: str, units: dict[str, float]) -> float:
    """How many of the rights that these actions give on a security the index leaves unpaid."""
    rights = (each for each in actions if each.security == security and each.subscription)
    return fsum(units.get(f"{each.event} nil-paid", 0) for each in rights)


class Fund:
    def __init__(self, world: World, index: Index, stated: list[StatedPrice]) -> None:
        self.world, self.index = world, index
        self.final_prices = final_prices(world, index.rulebook)
        if not index.has_weekends:
            self.final_prices = [e._replace(day=_weekday_from(e.day)) for e in self.final_prices]
        self.stated = stated
        self.income = GPR_INCOME if index.rulebook == "gpr" else INCOME
        self.rights = {each.event: each for each in world.entitlements if each.subscription}
        # For each point of the capital index.
        self.receivables: list[Receivable] = []

    def hold(
        self,
        units: dict[str, float],
        start: date,
        end: date,
        capital: float,
        bought_later=(),
        has_level: bool = True,
    ) -> Growth:
        """From one close to another. `capital` is the index's level at the first.

        `bought_later` pairs a security with the later session at whose close it is bought.
        What is booked late waits for a day that `has_level`.
        """
        before, after = self.world.at(start), self.world.at(end)
        before = replace(before, prices=before.prices | self._carried(start))
        actions = self.world.entitled(start, end)
        for security, day in bought_later:
            before = replace(before, prices=before.prices | {security: day.prices[security]})
            actions = [e for e in actions if e.security != security or e.day > day.date]
        for row in self.stated:
            if row.joins and start < row.dated <= end:
                price, actions = self._join_at(row, actions, before)
                before = replace(before, prices=before.prices | {row.security: price})
        account = self._buy(units, before, actions)
        for position, action in enumerate(actions):
            self._receive(account, action, units, before, actions[position + 1 :])
        cost, value = -account.cash, self._value(account, start, end)
        if cost <= 0:
            due = self._collect(end) if has_level else []
            if self.index.reinvests_at_the_open:
                points = self._gross_and_net(due, before)
                return Growth(1, *(capital / (capital - each) for each in points))
            points = self._gross_and_net(due, after)
            return Growth(1, *(1 + each / capital for each in points))

        # The index leaves out what it books later: an optional dividend under GPR chapter 9, and
        # the difference in a dividend. Each keeps the points that it was worth when it was earned,
        # so it misses what the reinvested dividend has made since.
        for pay_date, income in account.receivables:
            self.receivables.append(Receivable(pay_date, income.times(capital / cost)))
        due = self._collect(end) if has_level else []
        income = account.dividends + [each.times(cost / capital) for each in due]
        if self.index.reinvests_at_the_open:
            paid = self._gross_and_net(income, before)
            return Growth(value / cost, *(value / (cost - each) for each in paid))
        paid = self._gross_and_net(income, after)
        return Growth(value / cost, *((value + each) / cost for each in paid))

    def _join_at(
        self, row: StatedPrice, actions: list[Entitlement], close: Day
    ) -> tuple[Money, list[Entitlement]]:
        """The price stands for an adjusted previous close: ex all the open's actions but income."""
        past = [e for e in actions if e.security == row.security and e.day <= row.dated]
        price, paid, growth = row.price.amount, [], 1.0
        for each in reversed(past):
            if each.type in GPR_INCOME and self._takes_cash(each):
                fixes = [e._replace(cash=e.cash.times(1 / growth)) for e in each.corrections]
                paid.append(replace(each, cash=each.cash.times(1 / growth), corrections=fixes))
                if each.type not in self.income:
                    price += close.worth(paid[-1].cash, row.price.currency)
            growth *= self._becomes(each)
        return row.price._replace(amount=price), paid + [e for e in actions if e not in past]

    def _carried(self, day: date) -> dict[str, Money]:
        """The additions with no close yet: each at its stated price, less that open's dividends.

        Another member's priced ending can make a calculation day on which nothing closes.
        """
        market, prices = self.world.at(day), {}
        for row in self.stated:
            if row.dated <= day < row.until:
                _, actions = self._join_at(row, self.world.entitled(row.eve, row.dated), market)
                paid = [
                    e.cash for e in actions if e.security == row.security and e.type in self.income
                ]
                fall = fsum(market.worth(cash, row.price.currency) for cash in paid)
                prices[row.security] = row.price._replace(amount=row.price.amount - fall)
        return prices

    def _buy(self, units: dict[str, float], close: Day, actions: list[Entitlement]) -> Account:
        """Buys at the close what the next open's actions will turn into `units`."""
        account = Account()
        for line, wanted in units.items():
            event, _, kind = line.partition(" ")
            if kind == "call":
                price = self.rights[event].subscription
                account.deposits.append(Money(wanted * price.amount, price.currency))
                self._pay(account, wanted, price, close)
            elif kind == "nil-paid" and self.rights[event] not in actions:
                account.nil_paid[event] = wanted
                self._pay(account, wanted, self._nil_paid(event, close.prices, close), close)
            elif not kind:
                with_rights = wanted + _nil_paid_from(actions, line, units)
                self._buy_shares(account, line, with_rights, close, actions)
        return account

    def _buy_shares(
        self, account: Account, security: str, wanted: float, close: Day, actions: list
    ) -> None:
        count = wanted / self._multiple(security, actions)
        if security in close.prices:
            account.shares[security] += count
            self._pay(account, count, close.prices[security], close)
        for each in actions:
            if each.type == "succession" and each.other == security:
                self._buy_shares(account, each.security, count / each.receives, close, actions)

    def _multiple(self, security: str, actions: list[Entitlement]) -> float:
        return prod(self._becomes(each) for each in actions if each.security == security)

    def _becomes(self, action: Entitlement) -> float:
        """A right counts as the share that it buys, whether or not it is paid for yet."""
        if action.subscription:
            return 1 + action.receives
        instead = action.type == "scrip_dividend" and self._takes_cash(action)
        return 1 if instead else action.becomes

    def _takes_cash(self, action: Entitlement) -> bool:
        """Offered cash or stock in a scrip dividend, a GPR fund takes the stock (GPR 5.8)."""
        takes_stock = action.type == "scrip_dividend" and self.index.rulebook == "gpr"
        return action.cash is not None and not takes_stock

    def _receive(
        self, account: Account, action: Entitlement, units: dict, close: Day, later: list
    ) -> None:
        security, held = action.security, account.shares[action.security]
        if action.type == "listing":
            # A new company's shares are dealt in at the terms' value until they first close.
            with_rights = units.get(security, 0) + _nil_paid_from(later, security, units)
            wanted = with_rights / self._multiple(security, later)
            self._pay(account, wanted - held, action.worth, close)
            account.shares[security] = wanted
            return
        account.shares[security] *= self._becomes(action)
        if action.type == "succession" and security in units:
            # The successor is not admitted, so the cash is part of the member's final close.
            account.deposits.append(Money(held * action.cash.amount, action.cash.currency))
        elif self._takes_cash(action):
            self._receive_cash(account, action, held, close)
        if action.other:
            account.shares[action.other] += held * action.receives
            if action.type == "succession":
                account.shares[security] = 0
        elif action.subscription:
            # Rights cannot be sold at the open, so it takes up all that the index has no line for.
            if unpaid := _nil_paid_from([action], security, units):
                account.nil_paid[action.event] = unpaid
                account.shares[security] -= unpaid
            self._pay(account, held * action.receives - unpaid, action.subscription, close)

    def _receive_cash(self, account: Account, action: Entitlement, held: float, close: Day) -> None:
        cash = Money(held * action.cash.amount, action.cash.currency)
        income, is_gpr = Income.of(action.cash, held, action.taxable), self.index.rulebook == "gpr"
        for day, difference, taxable in action.corrections:
            account.receivables.append(Receivable(day, Income.of(difference, held, taxable)))
        if is_gpr and action.pay_date:
            account.receivables.append(Receivable(action.pay_date, income))
        elif action.type in self.income:
            account.dividends.append(income)
        else:
            account.cash += self._worth([cash], close)
            if action.large and self.index.rulebook == "ftse-epra":
                account.dividends.append(income._replace(gross=cash._replace(amount=0)))

    def _value(self, account: Account, start: date, end: date) -> float:
        close = self.world.at(end)
        finals = [each for each in reversed(self.final_prices) if start < each.day <= end]
        prices = close.prices | self._carried(end) | {each.security: each.price for each in finals}
        prices |= {e.security: e.price for e in self.stated if not e.joins and e.day == end}
        lines = [(held, prices[name]) for name, held in account.shares.items() if held]
        for event, held in account.nil_paid.items():
            lines.append((held, self._nil_paid(event, prices, close)))
        owned = [Money(held * price.amount, price.currency) for held, price in lines]
        return self._worth(owned + account.deposits, close)

    def _nil_paid(self, event: str, prices: dict[str, Money], close: Day) -> Money:
        call = self.rights[event].subscription
        share = close.worth(prices[self.rights[event].security], call.currency)
        return Money(max(share - call.amount, 0), call.currency)

    def _collect(self, day: date) -> list[Income]:
        """In points of the capital index."""
        due = [each.income for each in self.receivables if each.pay_date <= day]
        self.receivables = [each for each in self.receivables if each.pay_date > day]
        return due

    def _gross_and_net(self, income: list[Income], close: Day) -> tuple[float, float]:
        gross = self._worth([each.gross for each in income], close)
        return gross, gross - self._worth([each.tax for each in income], close)

    def _pay(self, account: Account, count: float, price: Money, close: Day) -> None:
        account.cash -= count * close.worth(price, self.index.currency)

    def _worth(self, sums: list[Money], close: Day) -> float:
        return fsum(close.worth(each, self.index.currency) for each in sums)
