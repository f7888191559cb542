"""Small, crowded histories: few securities and days, so that facts collide."""

from datetime import date, timedelta
from decimal import Decimal

from hypothesis import strategies as st

from tests.support.history import INDEX, Row, Tables

BASE_DATE = date(2016, 3, 2)  # a Wednesday
DATES = [BASE_DATE + timedelta(days=n) for n in range(1, 14)]  # with two weekends
LISTED = ["ALD", "BRK", "CED", "DUN"]
UNLISTED = ["NEW", "OFF"]  # until they are spun off
CURRENCIES = ["EUR", "GBP", "GBX", "USD"]
COUNTRIES = ["FR", "GB", "US"]
PAIRS = [("EUR", "USD"), ("GBP", "EUR")]  # dollars reach pounds only through the euro
CHILD, GRANDCHILD = "CHILD", "GRANDCHILD"
INDEXES = [INDEX, CHILD, GRANDCHILD]

TAKEOVERS = ["takeover", "merger", "acquisition"]
ENDINGS = [*TAKEOVERS, "conversion", "delisting", "bankruptcy"]
ONGOING = [
    *("dividend", "dividend", "optional_dividend", "scrip_dividend"),
    *("special_dividend", "capital_repayment", "distribution", "spin_off", "demerger"),
    *("rights", "rights", "bonus", "split", "consolidation", "offering", "buyback"),
    *("suspension", "carve_out", "redenomination", "listing_change"),
]


def hundredths(low: int, high: int):
    return st.integers(low, high).map(lambda n: Decimal(n) / 100)


def one_in(n: int):
    return st.sampled_from([False] * (n - 1) + [True])


closes = hundredths(20_00, 200_00)
cash = hundredths(1, 3_00)
counts = st.integers(100, 10_000)
small = st.integers(1, 5)
dates = st.sampled_from(DATES)
countries = st.sampled_from(COUNTRIES)


class Writer:
    """Draws one history, table by table."""

    def __init__(self, draw) -> None:
        self.draw = draw
        self.tables = Tables()
        self.currency: dict[str, str] = {}
        self.listed = dict.fromkeys(LISTED[: draw(st.integers(2, len(LISTED)))], BASE_DATE)
        self.ended: dict[str, date] = {}
        self.once: set[tuple[str, str]] = set()

    def maybe(self, strategy, odds=3):
        return self.draw(strategy) if self.draw(one_in(odds)) else None

    def alive(self, day: date) -> list[str]:
        return [
            security
            for security, since in self.listed.items()
            if since < day and security not in self.ended
        ]

    def securities(self) -> None:
        for security in [*self.listed, *UNLISTED]:
            self.currency[security] = self.draw(st.sampled_from(CURRENCIES))
            row = {"security": security, "name": security, "currency": self.currency[security]}
            self.tables.add("securities", **row, country=self.draw(countries))

    def indexes(self) -> None:
        draw = self.draw
        members = [security for security in self.listed if not draw(one_in(4))]
        self.tables.indexes = {
            INDEX: {
                "name": INDEX,
                "base_date": BASE_DATE,
                "base_value": 1000,
                "currency": draw(st.sampled_from(["EUR", "GBP", "USD"])),
                "weighting": "price" if draw(one_in(5)) else "market-cap",
                "members": members or [LISTED[0]],
            },
            CHILD: {"name": CHILD, "parent": INDEX, "exclude": {"country": [draw(countries)]}},
            GRANDCHILD: {
                "name": GRANDCHILD,
                "parent": CHILD,
                "currency": "USD",
                "base_value": 100,
                "include": {"country": sorted({draw(countries), draw(countries)})},
            },
        }

    def rates_and_taxes(self) -> None:
        for base, quote in PAIRS:
            moves = self.draw(st.lists(dates, unique=True, max_size=6))
            for day in [BASE_DATE - timedelta(days=1), *moves]:
                rate = self.draw(hundredths(80, 160))
                self.tables.add("fx", date=day, base=base, quote=quote, rate=rate)
        for country in COUNTRIES:
            days = [] if self.draw(one_in(5)) else [BASE_DATE]
            for day in days + self.draw(st.lists(dates, max_size=1)):
                self.tables.add("tax", date=day, country=country, rate=self.draw(hundredths(0, 35)))

    def actions(self) -> None:
        busy = self.draw(st.lists(dates, min_size=1, max_size=6, unique=True))
        for day in sorted(busy):
            alive = self.alive(day)
            if not alive:
                return
            size = self.draw(st.integers(1, 4))
            orders = self.draw(st.permutations(range(1, size + 1)))
            for order in orders:
                security = self.draw(st.sampled_from(alive))
                kind = self.draw(st.sampled_from(ONGOING))
                terms = self.terms(day, security, kind)
                if terms is not None:
                    order = order if self.draw(one_in(5)) else None
                    self.action(day, security, kind, order=order, **terms)
            if self.draw(one_in(4)):
                self.ending(day, self.draw(st.sampled_from(alive)))

    def action(self, day: date, security: str, kind: str, **terms) -> None:
        # The first letter is drawn so that the order of ids is not the order of rows.
        name = f"{self.draw(st.sampled_from('abc'))}{len(self.tables.rows['actions']):02}"
        self.tables.add("actions", id=name, security=security, type=kind, ex_date=day, **terms)

    def first_time(self, security: str, kind: str) -> bool:
        first = (security, kind) not in self.once
        self.once.add((security, kind))
        return first

    def terms(self, day: date, security: str, kind: str) -> Row | None:
        """None where this security can't have such an action now."""
        draw = self.draw
        ratio = {"new": draw(small), "old": draw(small)}
        low, high = min(ratio.values()), max(ratio.values()) + 1
        # Pounds paid on a share worth a few pence would nearly always be refused.
        in_pence = self.currency[security] == "GBX"
        currency = None if in_pence else self.maybe(st.sampled_from(CURRENCIES), 4)
        ex_price = self.maybe(hundredths(10_00, 19_00), 10)
        unlisted = [other for other in UNLISTED if other not in self.listed]

        match kind:
            case "dividend" | "optional_dividend":
                return {"amount": draw(cash), "currency": currency}
            case "special_dividend" | "capital_repayment":
                if draw(one_in(6)):
                    return {"amount": draw(closes)}  # often more than the price
                return {"amount": draw(cash), "currency": currency, "ex_price": ex_price}
            case "scrip_dividend":
                return ratio | {"amount": self.maybe(cash, 2)}
            case "distribution":
                value = ratio | {"price": draw(cash)} if draw(one_in(2)) else {"amount": draw(cash)}
                return value | {"currency": currency}
            case "spin_off" | "demerger" if unlisted:
                self.listed[unlisted[0]] = day
                return ratio | {"other": unlisted[0], "price": draw(cash), "currency": currency}
            case "carve_out" if unlisted:
                return {"other": unlisted[-1]}
            case "rights":
                price, missed = draw(hundredths(1_00, 90_00)), self.maybe(cash)
                return ratio | {"price": price, "missed_dividend": missed, "currency": currency}
            case "bonus":
                return ratio
            case "split":
                return {"new": high, "old": low, "ex_price": ex_price}
            case "consolidation":
                return {"new": low, "old": high}
            case "offering" | "buyback":
                return {"shares": draw(counts if draw(one_in(6)) else st.integers(1, 60))}
            case "suspension" if self.first_time(security, kind):
                if not draw(one_in(4)):
                    self.action(day + timedelta(days=draw(small)), security, "resumption")
                return {}
            case "redenomination" if self.first_time(security, kind):
                others = [unit for unit in CURRENCIES if unit != self.currency[security]]
                self.currency[security] = draw(st.sampled_from(others))
                return ratio | {"currency": self.currency[security]}
            case "listing_change":
                return {"exchange": "XPAR"}
        return None

    def ending(self, day: date, security: str) -> None:
        draw = self.draw
        kind = draw(st.sampled_from(ENDINGS))
        buyers = [other for other in self.alive(day) if other != security]
        terms = {}
        if kind == "conversion" and not buyers:
            return
        if kind == "conversion" or (kind in TAKEOVERS and buyers and draw(st.booleans())):
            terms = {"other": draw(st.sampled_from(buyers)), "new": draw(small), "old": draw(small)}
        if kind in TAKEOVERS and (not terms or draw(one_in(3))):
            terms["amount"] = draw(closes)
        if kind != "conversion":
            terms["price"] = self.maybe(st.just(0) | closes, 2)
            if terms["price"]:
                terms["currency"] = self.maybe(st.sampled_from(CURRENCIES))
        self.ended[security] = day
        self.action(day, security, kind, **terms)

    def prices(self) -> None:
        draw = self.draw
        holidays = draw(st.sets(dates, max_size=3))
        weekend_trading = draw(one_in(4))
        for security, since in self.listed.items():
            gaps = holidays | draw(st.sets(dates, max_size=5))
            days = [day for day in DATES if day >= since and day not in gaps]
            if since == BASE_DATE:
                days.insert(0, BASE_DATE - timedelta(days=draw(st.sampled_from([0, 0, 0, 1]))))
            for day in days:
                if day.weekday() < 5 or (weekend_trading and draw(st.booleans())):
                    self.tables.add("prices", date=day, security=security, close=draw(closes))
                if day >= self.ended.get(security, date.max) and draw(st.booleans()):
                    break
        # The market reaches the last date, so no action is still waiting for its previous close.
        self.tables.add("securities", security="OUT", name="OUT", currency="EUR", country="FR")
        self.tables.add("prices", date=DATES[-1], security="OUT", close=1)

    def shares(self) -> None:
        floats = hundredths(5, 100)
        for security, since in self.listed.items():
            positions = {}
            if since == BASE_DATE:
                positions[since] = self.draw(counts), self.maybe(floats, 2)
            for day in self.draw(st.lists(dates, max_size=2)):
                if day >= since:
                    count = self.maybe(counts, 2)
                    positions[day] = count, self.maybe(floats) if count else self.draw(floats)
            for day, (count, free) in positions.items():
                self.tables.add(
                    "shares", date=day, security=security, shares=count, free_float=free
                )

    def changes(self) -> None:
        """Additions, removals and moves to another country."""
        facts = st.tuples(dates, st.sampled_from(list(self.listed)))
        for day, security in self.draw(st.lists(facts, unique=True, max_size=5)):
            if self.listed[security] <= day <= self.ended.get(security, date.max):
                change = self.draw(st.sampled_from(["add", "remove"]))
                self.tables.add("members", date=day, index=INDEX, security=security, change=change)
        for day, security in self.draw(st.lists(facts, max_size=1)):
            if (security, "redenomination") not in self.once:
                row = {"security": security, "name": security, "currency": self.currency[security]}
                self.tables.add("securities", **row, country=self.draw(countries), date=day)


@st.composite
def histories(draw) -> Tables:
    """Nearly all are sound. A few take a price or a share count to zero or below."""
    writer = Writer(draw)
    writer.securities()
    writer.indexes()
    writer.actions()
    writer.changes()
    writer.shares()
    writer.rates_and_taxes()
    writer.prices()
    return writer.tables


@st.composite
def batches(draw, tables: Tables) -> list[Tables]:
    """The same rows, shuffled and dealt into several imports."""
    shuffler = draw(st.randoms(use_true_random=True))
    parts = [Tables() for _ in range(draw(st.integers(2, 4)))]
    # Dealt blindly, hardly any import but the last would stand by itself.
    opening_first = not draw(one_in(5))
    for table, rows in tables.rows.items():
        for row in shuffler.sample(rows, len(rows)):
            opening = row.get("date", row.get("ex_date", BASE_DATE)) <= BASE_DATE
            part = parts[0] if opening and opening_first else shuffler.choice(parts)
            part.rows[table].append(row)
    turns = sorted(draw(st.integers(0, len(parts) - 1)) for _ in tables.indexes)
    for turn, (index, terms) in zip(turns, tables.indexes.items(), strict=True):
        parts[turn].indexes[index] = terms
    return [part for part in parts if part]
