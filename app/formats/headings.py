"""Column headings as people write them."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache

from paasche.domain.actions import ACTION_TYPES
from paasche.domain.catalogue import ROW_TABLES

# For each column, its other names in order of preference.
_ANYWHERE = {
    "date": (
        "trade_date trading_date price_date as_of as_of_date asof effective_date effective day "
        "datetime timestamp valuation_date datum"
    ),
    "security": (
        "security_id securityid sec_id instrument instrument_id id identifier isin ticker symbol "
        "code stock ric"
    ),
    "currency": "ccy curr currency_code trading_currency",
    "country": "country_code country_name nationality domicile location",
}
_BY_TABLE = {
    "securities": {
        "name": "security_name company_name issuer issuer_name description company",
        "ticker": "symbol",
        "exchange": "mic",
    },
    "prices": {
        "close": "closing_price close_price close_last px_last last last_price closing price px",
        "volume": "vol px_volume shares_traded trading_volume",
    },
    "fx": {
        "base": "base_currency base_ccy from from_currency",
        "quote": "quote_currency quote_ccy to to_currency counter terms",
        "rate": "fx_rate exchange_rate fx spot mid close value",
        "pair": "currency_pair",
    },
    "shares": {
        "shares": (
            "shares_in_issue shares_outstanding outstanding_shares shares_out number_of_shares "
            "share_count nosh"
        ),
        "free_float": "freefloat float free_float_factor float_factor ff iwf investability",
        "foreign_limit": "foreign_ownership_limit fol",
        "foreign_holding": "foreign_holdings foreign_ownership",
    },
    "tax": {
        "rate": "tax_rate withholding withholding_rate withholding_tax withholding_tax_rate wht tax"
    },
    "actions": {
        "id": "action_id event_id reference ref",
        "type": "action_type event_type action event",
        "ex_date": "exdate ex_dividend_date ex_div_date ex effective_date date",
        "new": "new_shares ratio_new",
        "old": "old_shares ratio_old",
        "ratio": "split_ratio terms",
        "price": "subscription_price issue_price",
        "amount": "gross_amount dividend_amount cash_amount dividend cash",
        "other": "other_security acquirer",
        "pay_date": "payment_date paydate",
    },
    "members": {"index": "index_id index_code index_name", "change": "action event add_remove"},
    # Not imported: someone else's figures, for reconciling.
    "levels": {
        "capital": "level index_level price_return price_index index_value close value",
        "total_return": "gross_return gross_total_return tr tri",
        "net_return": "net_total_return ntr",
        "weight": "weighting index_weight",
    },
}
_MARKET = "open high low close adj_close volume base quote rate ratio pair"


def normalised(heading: str) -> str:
    """`Free float (%)` is `free_float`. A dot inside a name stays, as in `nav.ifrs_nav`."""
    text = unicodedata.normalize("NFKC", heading)
    words = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", "_", text).lower()
    name = re.sub(r"[^\w.]+|\.(?!\w)", "_", words).strip("_")
    return re.sub(r"_+", "_", name).removesuffix("_pct").removesuffix("_percent") or text.strip()


def says_percent(heading: str) -> bool:
    return bool(re.search(r"%|[\W_](pct|percent)\W*$", heading, re.I))


def recognised(cells: Iterable[str | None]) -> int:
    """How many different known headings there are among some cells."""
    return len({normalised(cell) for cell in cells if cell and len(cell) < 40} & _known())


def renamed(headings: Iterable[str], table: str, columns: Iterable[str]) -> dict[str, str]:
    """Which headings stand for which of a table's columns. A column's own name always wins."""
    present, wanted, found = set(headings), set(columns), {}
    own = _BY_TABLE.get(table, {})
    for name, others in (_ANYWHERE | own).items():
        if (name in wanted or name in own) and name not in present:
            # A securities table keeps an id only where it has nothing better to call them by.
            free = (
                e
                for e in others.split()
                if e in present and e not in found and (e not in wanted or table == "securities")
            )
            if synonym := next(free, None):
                found[synonym] = name
    return found


@cache
def _known() -> frozenset[str]:
    fields = {
        name
        for kind in (*ROW_TABLES.values(), *ACTION_TYPES.values())
        for name in kind.model_fields
    }
    listed = (
        f"{name} {others}"
        for table in (_ANYWHERE, *_BY_TABLE.values())
        for name, others in table.items()
    )
    return frozenset(fields - {"file", "row"} | {*" ".join([_MARKET, *listed]).split()})
