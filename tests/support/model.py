"""The `plain` rulebook, one calendar day at a time, in exact fractions.

It was written from the calculation rules alone and shares no code with the product. It is slow on
purpose: there is nothing here to get wrong but the rules.

`Market` walks through the facts and takes a picture of the top index's members at each close.
`Model` turns those pictures into the levels and weights of that index or of its children.
"""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from fractions import Fraction

from tests.support.history import Row, Tables

ONE_DAY = timedelta(days=1)
MINOR_UNITS = {"GBX": "GBP", "GBp": "GBP", "ZAC": "ZAR", "ILA": "ILS"}
NUMBERS = {
    *("close", "rate", "shares", "free_float", "new", "old"),
    *("price", "amount", "missed_dividend", "ex_price", "order"),
}
SAME_DAY_ORDER = [
    {"dividend", "optional_dividend", "special_dividend", "capital_repayment"},
    {"spin_off", "demerger", "distribution"},
    {"rights"},
    {"bonus", "split", "consolidation"},
    {
        *("carve_out", "offering", "buyback", "suspension", "resumption"),
        *("delisting", "bankruptcy", "redenomination", "listing_change"),
    },
    {"takeover", "merger", "acquisition", "conversion"},
]


class Impossible(Exception):
    """The rules say that this history must be refused."""


def typed(row: Row) -> Row:
    def cell(name, value):
        if name in NUMBERS:
            return Fraction(str(value))
        return date.fromisoformat(str(value)) if name in ("date", "ex_date") else value

    return {name: cell(name, value) for name, value in row.items()}


def kind_of(action: Row) -> str:
    if action["type"] == "scrip_dividend":
        return "dividend" if "amount" in action else "bonus"
    return action["type"]


def turn_of(action: Row) -> tuple:
    if "order" in action:
        return 0, action["order"], action["id"]
    rank = next(n for n, kinds in enumerate(SAME_DAY_ORDER) if kind_of(action) in kinds)
    return 1, rank, action["id"]


class Rates:
    def __init__(self, rows: list[Row]) -> None:
        self.rows = sorted(map(typed, rows), key=lambda row: row["date"])

    def __call__(self, source: str, target: str, day: date) -> Fraction:
        """How much of `target` one `source` buys, by the last rates known on `day`."""
        if source == target:
            return Fraction(1)
        if source in MINOR_UNITS:
            return self(MINOR_UNITS[source], target, day) / 100
        if target in MINOR_UNITS:
            return self(source, MINOR_UNITS[target], day) * 100
        known = {}
        for row in self.rows:
            if row["date"] <= day:
                known[row["base"], row["quote"]] = row["rate"]
                known[row["quote"], row["base"]] = 1 / row["rate"]
        if (source, target) in known:
            return known[source, target]
        for base, common in known:
            if base == source and (common, target) in known:
                return known[source, common] * known[common, target]
        raise Impossible(f"no rate from {source} to {target} on {day}")


@dataclass
class Security:
    currency: str
    attributes: Row
    shares: Fraction | None = None
    free_float: Fraction = Fraction(1)
    price: Fraction | None = None  # the previous close, adjusted for the actions since
    weekend_close: Fraction | None = None
    dividends: list[tuple[Fraction, str]] = field(default_factory=list)  # a share, and currency
    suspended: bool = False
    ended: date | None = None
    ending: Row | None = None  # an action that sets the next close, after which it leaves


@dataclass
class Day:
    """A calculation day: each member as it stood after the open, and its close."""

    date: date
    members: dict[str, Security]
    closes: dict[str, Fraction]


class Market:
    def __init__(self, tables: Tables, index: str | None = None) -> None:
        """Without an index there are no members, so any security's close makes a day."""
        self.index = index
        if index:
            self.base_date = tables.indexes[index]["base_date"]
            self.opening_members = tables.indexes[index]["members"]
        else:
            self.base_date = min(typed(row)["date"] for row in tables.rows["prices"])
            self.opening_members = []
        self.rate = Rates(tables.rows["fx"])
        self.securities: dict[str, Security] = {}
        self.members: set[str] = set()
        self.days: list[Day] = []
        self.factors: dict[str, list[tuple[str, Fraction]]] = defaultdict(list)
        # The rules don't say how long a member's priced ending waits while only others trade.
        self.undecided = False

        self.facts: dict[tuple[str, date], list[Row]] = {}
        for table in ("securities", "actions", "shares", "members", "prices"):
            for row in map(typed, tables.rows[table]):
                day = row.get("date") or row.get("ex_date") or date.min
                self.facts.setdefault((table, day), []).append(row)

        prices = sorted(map(typed, tables.rows["prices"]), key=lambda row: row["date"])
        self.last_traded = {row["security"]: row["date"] for row in prices}

        self.describe(date.min)
        dates = {day for _, day in self.facts if day != date.min} | {self.base_date}
        for offset in range((max(dates) - min(dates)).days + 1):
            day = min(dates) + offset * ONE_DAY
            self.open(day)
            self.close(day)

    def rows(self, table: str, day: date) -> list[Row]:
        return self.facts.get((table, day), [])

    def describe(self, day: date) -> None:
        for row in self.rows("securities", day):
            security = self.securities.setdefault(row["security"], Security(row["currency"], {}))
            security.attributes = security.attributes | row

    def open(self, day: date) -> None:
        self.describe(day)
        for action in sorted(self.rows("actions", day), key=turn_of):
            self.act(action)
        for row in self.rows("shares", day):
            security = self.securities[row["security"]]
            security.shares = row.get("shares", security.shares)
            security.free_float = row.get("free_float", security.free_float)
        for row in self.rows("members", day):
            if row["index"] != self.index:
                continue
            if row["change"] == "remove":
                self.members.discard(row["security"])
            elif self.securities[row["security"]].ended and not self.trades_again(row["security"]):
                raise Impossible(f"{row['security']} has ended")
            else:
                self.members.add(row["security"])
        if day == self.base_date:
            self.members = set(self.opening_members)

    def trades_again(self, name: str) -> bool:
        return self.last_traded.get(name, date.min) > self.securities[name].ended

    def close(self, day: date) -> None:
        closes = {
            row["security"]: row["close"]
            for row in self.rows("prices", day)
            if not self.securities[row["security"]].suspended
        }
        if day.weekday() >= 5 and day != self.base_date:
            for name, close in closes.items():
                self.securities[name].weekend_close = close
            return

        traded = closes.keys() & (self.members or self.securities.keys())
        calculated = day == self.base_date or (day > self.base_date and bool(traded))
        if calculated:
            closes |= {name: self.closing_price(name, closes, day) for name in self.members}
            members = {name: replace(self.securities[name]) for name in sorted(self.members)}
            self.days.append(Day(day, members, closes))
        elif closes and any(self.securities[name].ending for name in self.members):
            self.undecided = True

        for name, security in self.securities.items():
            if name in closes:
                security.price, security.weekend_close = closes[name], None
            elif calculated and security.weekend_close:
                security.price, security.weekend_close = security.weekend_close, None
            if name in closes or calculated:
                security.dividends = []
        if calculated:
            endings = [security.ending for security in self.securities.values() if security.ending]
            for action in sorted(endings, key=lambda action: (action["ex_date"], turn_of(action))):
                self.leave(action)

    def closing_price(self, name: str, closes: dict[str, Fraction], day: date) -> Fraction:
        security = self.securities[name]
        if security.ending:
            stated_in = security.ending.get("currency", security.currency)
            return security.ending.get("price", 0) * self.rate(stated_in, security.currency, day)
        close = closes.get(name) or security.weekend_close or security.price
        if close is None or (security.price is None and day != self.base_date):
            raise Impossible(f"{name} has no price on {day}")
        return close

    def in_own_currency(self, action: Row, amount: Fraction, of: str = "security") -> Fraction:
        stated_in = action.get("currency", self.securities[action["security"]].currency)
        own = self.securities[action[of]].currency
        previous_day = self.days[-1].date if self.days else action["ex_date"] - ONE_DAY
        return amount * self.rate(stated_in, own, previous_day)

    def act(self, action: Row) -> None:
        security = self.securities[action["security"]]
        price, new, old = security.price, action.get("new"), action.get("old")

        match kind_of(action):
            case "split" | "consolidation":
                self.adjust(action, price * old / new, share_ratio=new / old)
            case "bonus":
                self.adjust(action, price * old / (old + new), share_ratio=(old + new) / old)
            case "rights":
                cost = action["price"] + action.get("missed_dividend", 0)
                cost = self.in_own_currency(action, cost)
                if cost < price:
                    ex_rights = (old * price + new * cost) / (old + new)
                    self.adjust(action, ex_rights, share_ratio=(old + new) / old)
            case "dividend" | "optional_dividend":
                paid = action["amount"], action.get("currency", security.currency)
                security.dividends = [*security.dividends, paid]
            case "special_dividend" | "capital_repayment" | "distribution":
                value = action["amount"] if "amount" in action else action["price"] * new / old
                self.adjust(action, price - self.in_own_currency(action, value))
            case "spin_off" | "demerger":
                self.spin_off(action)
            case "offering":
                security.shares += action["shares"]
            case "buyback":
                security.shares -= action["shares"]
                if security.shares <= 0:
                    raise Impossible(f"{action['id']} leaves no shares")
            case "suspension":
                security.suspended = True
            case "resumption":
                security.suspended = False
            case "redenomination":
                self.adjust(action, price * new / old)
                security.currency = action["currency"]
            case "bankruptcy":
                security.ending = action
            case "takeover" | "merger" | "acquisition" | "conversion" | "delisting":
                if "price" in action:
                    security.ending = action
                else:
                    self.leave(action)
            case "carve_out" | "listing_change":
                pass  # a new issue waits to be added, and this rulebook accepts every exchange

    def adjust(self, action: Row, price: Fraction, share_ratio: Fraction = Fraction(1)) -> None:
        security = self.securities[action["security"]]
        price = action.get("ex_price", price)
        if price <= 0:
            raise Impossible(f"{action['id']} leaves no price")
        factor = price / security.price
        self.factors[action["security"]].append((action["id"], factor))
        security.price = price
        if security.weekend_close:
            security.weekend_close *= factor
        if security.shares:
            security.shares *= share_ratio
        security.dividends = [(paid / share_ratio, unit) for paid, unit in security.dividends]

    def spin_off(self, action: Row) -> None:
        parent, other = self.securities[action["security"]], self.securities[action["other"]]
        ratio = action["new"] / action["old"]
        self.adjust(action, parent.price - self.in_own_currency(action, action["price"]) * ratio)
        other.price = self.in_own_currency(action, action["price"], of="other")
        other.weekend_close = None
        other.shares = parent.shares and parent.shares * ratio
        other.free_float = parent.free_float
        if action["security"] in self.members:
            if action["other"] in self.members:
                raise Impossible(f"{action['other']} is a member already")
            self.members.add(action["other"])

    def leave(self, action: Row) -> None:
        target = self.securities[action["security"]]
        target.ended, target.ending = action["ex_date"], None
        self.members.discard(action["security"])
        if "new" in action:
            self.securities[action["other"]].shares += target.shares * action["new"] / action["old"]


@dataclass
class Level:
    date: date
    capital: Fraction
    total_return: Fraction
    net_return: Fraction | None
    market_cap: Fraction


class Model:
    """One index of a history. Raises `Impossible` where the history must be refused."""

    def __init__(self, tables: Tables, index: str) -> None:
        lineage = [index]
        while "parent" in tables.indexes[lineage[0]]:
            lineage.insert(0, tables.indexes[lineage[0]]["parent"])
        self.definitions = [tables.indexes[name] for name in lineage]
        self.terms = {k: v for definition in self.definitions for k, v in definition.items()}
        self.market = Market(tables, lineage[0])
        self.rate = self.market.rate
        self.taxes = sorted(map(typed, tables.rows["tax"]), key=lambda row: row["date"])
        self.days = [day for day in self.market.days if day.date >= self.terms["base_date"]]

    def members(self, day: Day) -> dict[str, Security]:
        return {name: member for name, member in day.members.items() if self.admits(member)}

    def admits(self, security: Security) -> bool:
        for definition in self.definitions:
            for attribute, values in definition.get("include", {}).items():
                if security.attributes.get(attribute) not in values:
                    return False
            for attribute, values in definition.get("exclude", {}).items():
                if security.attributes.get(attribute) in values:
                    return False
        return True

    def quantity(self, security: Security) -> Fraction:
        if self.terms.get("weighting") == "price":
            return Fraction(1)
        if security.shares is None:
            raise Impossible(f"{security.attributes['security']} has no shares")
        return security.shares * security.free_float

    def tax(self, security: Security, day: date) -> Fraction | None:
        country = security.attributes["country"]
        known = [row for row in self.taxes if row["country"] == country and row["date"] <= day]
        return known[-1]["rate"] if known else None

    def values(self, day: Day, currency: str, rates_of: date) -> dict[str, Fraction]:
        return {
            name: self.quantity(member)
            * day.closes[name]
            * self.rate(member.currency, currency, rates_of)
            for name, member in self.members(day).items()
        }

    def levels(self, currency: str | None = None) -> list[Level]:
        local = currency == "local"
        currency = self.terms["currency"] if local or currency is None else currency
        base, start = Fraction(str(self.terms["base_value"])), self.days[0]
        worth = sum(self.values(start, currency, start.date).values())
        levels = [Level(start.date, base, base, base, worth)]

        for day in self.days[1:]:
            last = levels[-1]
            rates_of = last.date if local else day.date
            closing = sum(self.values(day, currency, rates_of).values())
            opening = income = withheld = Fraction(0)
            taxed = last.net_return is not None
            for member in self.members(day).values():
                q = self.quantity(member)
                opening += q * member.price * self.rate(member.currency, currency, last.date)
                for amount, unit in member.dividends:
                    paid = q * amount * self.rate(unit, currency, rates_of)
                    tax = self.tax(member, day.date)
                    income += paid
                    withheld += paid * (tax or 0)
                    taxed = taxed and tax is not None

            if not opening:
                levels.append(replace(last, date=day.date, market_cap=closing))
                continue
            net = last.net_return * (closing + income - withheld) / opening if taxed else None
            capital = last.capital * closing / opening
            total = last.total_return * (closing + income) / opening
            levels.append(Level(day.date, capital, total, net, closing))
        return levels

    def weights(self, day: Day) -> dict[str, Fraction]:
        """Empty where the members are worth nothing."""
        values = self.values(day, self.terms["currency"], day.date)
        total = sum(values.values())
        return {name: value / total for name, value in values.items() if total}
