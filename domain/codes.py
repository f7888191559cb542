"""Currency and country codes."""

from functools import cache

# Some exchanges quote in hundredths of a currency.
MINOR_UNITS = {"GBX": "GBP", "ZAC": "ZAR", "ILA": "ILS"}
_MINOR_SPELLINGS = {"GBp": "GBX", "ZAc": "ZAC", "ILa": "ILA"}

# ISO 4217 drops a code when its currency ends, but an index's history still needs it.
_WITHDRAWN = """ATS BEF BGN BYR CYP DEM EEK ESP FIM FRF GRD HRK IEP ITL LTL LUF LVL MTL NLG PTE
    ROL RUR SIT SKK TRL VEF ZMK ZWL"""


def major_unit(currency: str) -> tuple[str, int]:
    """The currency that rates are quoted in, and how many of these units make one of it."""
    return (MINOR_UNITS[currency], 100) if currency in MINOR_UNITS else (currency, 1)


def currency_code(text: str) -> str | None:
    """The code as the ledger spells it, or None if there is no such currency."""
    code = _MINOR_SPELLINGS.get(text, text.upper())
    return code if code in MINOR_UNITS or code in _currencies() else None


def country_code(text: str) -> str | None:
    """The ISO 3166 alpha-2 code, or None if there is no such country."""
    return text.upper() if text.upper() in _countries() else None


@cache
def _currencies() -> frozenset[str]:
    import pycountry

    return frozenset(each.alpha_3 for each in pycountry.currencies) | set(_WITHDRAWN.split())


@cache
def _countries() -> frozenset[str]:
    import pycountry

    # Kosovo has no ISO code; XK is the one in general use.
    return frozenset(each.alpha_2 for each in pycountry.countries) | {"XK"}
