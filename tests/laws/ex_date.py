"""The order of a day's actions, and what each does to record itself."""

from dataclasses import replace
from datetime import date, timedelta
from fractions import Fraction
from random import Random

from tests.laws.companies import draw_company
from tests.laws.world import Company, CountChange, Entitlement, Money, World

# The order of one date's facts (docs/reference/calculation.md). A company has at most one of each
# step but the first.
STEPS = [
    ["dividend", "optional_dividend", "special_dividend", "capital_repayment"],
    ["spin_off", "demerger", "distribution", "subscription_offer"],
    ["rights", "redemption", "warrants", "terms_that_add"],
    ["bonus", "split", "consolidation", "scrip_dividend", "adjustment"],
    ["offering", "buyback", "carve_out", "redenomination", "listing_change", "rights_result"],
    ["suspension", "resumption"],
    [
        "takeover",
        "merger",
        "acquisition",
        "conversion",
        "delisting",
        "bankruptcy",
        "partial_takeover",
    ],
    ["attributes"],
    ["report"],
]
STEP = {kind: step for step, kinds in enumerate(STEPS) for kind in kinds}
WHILE_SUSPENDED = {"dividend", "split", "resumption", "attributes", "report", *STEPS[6]} - {
    "partial_takeover"
}


def rounded(amount: float) -> float:
    return float(f"{amount:.3g}")


def new_for_old(ratio: Fraction) -> dict[str, int]:
    return {"new": ratio.numerator, "old": ratio.denominator}


class ExDate:
    """One day's actions. `news` is set if some terms are not worth just what they replace."""

    def __init__(
        self, random: Random, world: World, day: date, rates: dict[str, float], foresight: bool
    ) -> None:
        self.random, self.world, self.day, self.rates = random, world, day, rates
        self.foresight = foresight
        self.open_exchanges: set[str] = set()
        # The day's closing rates, if it has any of its own.
        self.new_rates: dict[str, float] | None = None
        self.news = False
        self.done: dict[str, list[str]] = {}
        self.bidders: set[str] = set()
        self.must_close: set[str] = set()
        self.floats_given: dict[str, float] = {}

    def take(self, kind: str, company: Company) -> None:
        """Does nothing if the company is in no state for such an action."""
        done = self.done.setdefault(company.id, [])
        repeats = kind in done or (STEP[kind] > 0 and STEP[kind] in map(STEP.get, done))
        if repeats or company.ended or not company.has_closed:
            return
        if company.suspended and kind not in WHILE_SUSPENDED:
            return
        if company.id in self.must_close and STEP[kind] in (STEP["suspension"], STEP["takeover"]):
            return
        self.kind, self.company = kind, company
        getattr(self, kind)()

    # What every action does

    @property
    def event(self) -> str:
        return f"{self.company.id}-{self.kind}-{self.day}"

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def part_of_price(self, least: float, most: float) -> float:
        return rounded(self.company.price * self.random.uniform(least, most))

    def money(self, amount: float) -> Money:
        return Money(amount, self.company.currency)

    def learn(self, *others: Company) -> date:
        notice = 200 if self.foresight else self.random.choice([0, 0, 3, 14])
        involved = [self.company, *others]
        known = max(self.day - timedelta(notice), *(each.known for each in involved))
        for each in involved:
            each.known = known
        self.done[self.company.id].append(self.kind)
        return known

    def announce(self, **terms) -> dict:
        terms = {name: value for name, value in terms.items() if value is not None}
        other = self.world.companies.get(terms.get("other"))
        about = {"id": self.event, "security": self.company.id, "type": self.kind}
        known = self.learn(*[other] if other else [])
        self.world.record("actions", known, **about | terms, ex_date=self.day)
        return terms

    def allow_no_more(self, through: str, company: Company | None = None) -> None:
        """Bars the day's steps up to that of a kind."""
        done = self.done.setdefault((company or self.company).id, [])
        done += [kinds[0] for kinds in STEPS[1 : STEP[through] + 1]]

    def resulting_float(self, company: Company) -> float | None:
        """Now and then an action states the float that it leaves. A bidder's targets agree."""
        if self.chance(0.7):
            return None
        company.free_float = self.random.choice([0.9, 0.724, 0.55])
        if company is not self.company:
            company.free_float = self.floats_given.setdefault(company.id, company.free_float)
        return company.free_float

    def precede_by_adjustment(self) -> None:
        """The exchange's adjusted price comes first, and the terms just announced days later."""
        company, terms = self.company, self.world.facts[-1]
        if self.chance(0.75) or company.unpriced_cash or self.done[company.id] != [self.kind]:
            return
        late = self.day + timedelta(self.random.choice([2, 9, 30]))
        self.world.facts[-1] = replace(terms, known=late)
        self.world.record(
            "actions",
            terms.known,
            id=f"{company.id}-adjustment-{self.day}",
            security=company.id,
            type="adjustment",
            ex_date=self.day,
            ex_price=company.price,
            **{"shares": round(company.shares)} if self.kind != "distribution" else {},
        )
        self.allow_no_more("adjustment")

    def entitle(self, security: str | None = None, kind: str | None = None, **what) -> None:
        self.world.entitlements.append(
            Entitlement(
                self.day, security or self.company.id, self.event, kind or self.kind, **what
            )
        )

    def recount(self, company: Company, terms: dict, **how) -> None:
        change = CountChange(self.day, company.id, self.kind, terms, **how)
        self.world.count_changes.append(change)
        if change.source:
            company.shares += self.world.companies[change.source].shares * change.ratio
        else:
            company.shares = company.shares * change.ratio + change.shares

    def new_company(self, price: float) -> Company:
        """A company that comes out of this one, at a price that the terms imply."""
        name = f"N{len(self.world.companies)}"
        first_fact = len(self.world.facts)
        new = draw_company(self.random, self.world, name, self.company.country)
        new.currency, new.exchange = self.company.currency, self.company.exchange
        self.world.facts[first_fact].cells.update(currency=new.currency, exchange=new.exchange)
        new.price, new.shares, new.free_float = price, Fraction(0), self.company.free_float
        new.floats_in_use = {new.free_float, *self.company.floats_in_use}
        return new
