"""Eligible countries (Appendix 1) and exchanges (Appendix 6)."""

import datetime as dt
from typing import NamedTuple

from paasche.domain.governance import CountryClassified, Region, Status
from paasche.domain.reviewing import Reference, latest

_REGIONS: dict[Region, dict[Status, str]] = {
    "americas": {"developed": "CA US", "emerging": "AR BR CL CO MX PE"},
    "asia": {"developed": "AU HK JP NZ SG", "emerging": "CN ID IN KR MY PH PK TH TW"},
    "emea": {
        "developed": "AT BE CH DE DK ES FI FR GB GG GR IE IT JE LU NL NO PT SE",
        "emerging": "CZ EG HU IL MA RU TR ZA",
        "frontier": "AE PL QA",
    },
}
_AT_FIRST: dict[str, tuple[Status, Region | None]] = {
    country: (status, region)
    for region, statuses in _REGIONS.items()
    for status, countries in statuses.items()
    for country in countries.split()
}
# Each takes effect with that month's review.
_RECLASSIFIED: tuple[tuple[dt.date, str, Status], ...] = (
    (dt.date(2008, 12, 22), "PL", "emerging"),
    (dt.date(2009, 3, 23), "IL", "developed"),
    (dt.date(2009, 9, 21), "KR", "developed"),
    (dt.date(2010, 9, 20), "AE", "emerging"),
    (dt.date(2010, 9, 20), "AR", "frontier"),
    (dt.date(2015, 6, 22), "MA", "frontier"),
    (dt.date(2016, 3, 21), "GR", "emerging"),
    (dt.date(2016, 9, 19), "QA", "emerging"),
)

# By country: the exchanges' market identifier codes, and the sections named besides the main one.
_EXCHANGES = {
    "AE": ("DIFX XADS XDFM", ()),
    "AR": ("XBUE", ()),
    "AT": ("XWBO WBAH", ()),
    "AU": ("XASX", ()),
    "BE": ("XBRU", ()),
    "BR": ("BVMF XBSP XRIO", ()),
    "CA": ("XTSE", ()),
    "CH": ("XSWX XVTX", ()),
    "CL": ("XSGO", ()),
    "CN": ("XSHG XSHE", ()),
    "CO": ("XBOG", ()),
    "CZ": ("XPRA", ("secondary market",)),
    "DE": ("XETR XFRA XBER XDUS XHAM XHAN XMUN XSTU", ("general standard", "prime standard")),
    "DK": ("XCSE", ()),
    "EG": ("XCAI", ()),
    "ES": ("XMAD BMEX", ()),
    "FI": ("XHEL", ()),
    "FR": ("XPAR", ()),
    "GB": ("XLON", ()),
    "GR": ("XATH ASEX", ("general segment",)),
    "HK": ("XHKG", ()),
    "HU": ("XBUD", ()),
    "ID": ("XIDX", ()),
    "IE": ("XDUB XMSM", ("full list",)),
    "IL": ("XTAE", ()),
    "IN": ("XBOM XNSE", ()),
    "IT": ("XMIL MTAA", ()),
    "JP": ("XTKS XJPX", ("first section", "second section")),
    "KR": ("XKRX XKOS", ("kosdaq",)),
    "LU": ("XLUX", ()),
    "MA": ("XCAS", ()),
    "MX": ("XMEX", ("capital market",)),
    "MY": ("XKLS", ("second board",)),
    "NL": ("XAMS", ()),
    "NO": ("XOSL", ()),
    "NZ": ("XNZE", ()),
    "PE": ("XLIM", ()),
    "PH": ("XPHS", ()),
    "PK": ("XKAR", ()),
    "PL": ("XWAR", ()),
    "PT": ("XLIS", ()),
    "QA": ("DSMD", ()),
    "RU": ("MISX XMOS", ()),
    "SE": ("XSTO", ("a-list", "o-list")),
    "SG": ("XSES", ("sesdaq",)),
    "TH": ("XBKK", ("foreign board",)),
    "TR": ("XIST", ()),
    "TW": ("XTAI ROCO", ("otc market",)),
    "US": ("XNYS ARCX XNAS XNGS XNMS", ("national market",)),
    "ZA": ("XJSE", ()),
}
_HOMES = {code: country for country, (codes, _) in _EXCHANGES.items() for code in codes.split()}
_MAIN = (
    *("main", "main board", "main market", "main list"),
    *("official list", "official market", "first market", "regulated market"),
)

AIM = "aim"


class Market(NamedTuple):
    status: Status
    region: Region | None

    @property
    def eligible(self) -> bool:
        return self.status in ("developed", "emerging") and self.region is not None


class Markets:
    """The classification in force on one day: Appendix 1, as the ledger has amended it."""

    def __init__(self, reference: Reference, day: dt.date) -> None:
        self._day = day
        self._own = reference.records(CountryClassified)
        self._found: dict[str | None, Market] = {}

    def of(self, country: str | None) -> Market:
        if country not in self._found:
            status, region = _AT_FIRST.get(country or "", ("unclassified", None))
            own = [each for each in self._own if each.country == country]
            changes = [(day, new) for day, each, new in _RECLASSIFIED if each == country]
            for day, new in sorted(
                [*changes, *((e.date, e.status) for e in own)], key=lambda c: c[0]
            ):
                status = new if day <= self._day else status
            self._found[country] = Market(status, latest(own, "region", self._day) or region)
        return self._found[country]

    def accepts(self, exchange: str, segment: str | None, variant: str | None = None) -> bool:
        """Rule 4.1. With no segment given, the listing is taken to be on the main market."""
        exchange, segment = exchange.upper(), (segment or "main").lower()
        on_aim = exchange == "AIMX" or (exchange, segment) == ("XLON", AIM)
        if on_aim or variant == AIM:
            return on_aim and variant == AIM
        home = _HOMES.get(exchange)
        return bool(home and self.of(home).eligible and segment in (*_MAIN, *_EXCHANGES[home][1]))
