"""Job A in the peer. This runs in the peer's environment, where there is no Paasche.

`memory FOLDER` prints the cost of one calculation. `levels FOLDER TYPE...` prints levels as CSV.
"""

import logging
import sys
from pathlib import Path

import pandas as pd
from beacon.data import DataFetcher, MarketData, ReferenceData
from beacon.data.corporate_actions import CorporateActions
from beacon.index import IndexCalculator, IndexDefinition, MarketCapWeighted

from benchmarks.market import BASE_VALUE, TAX
from benchmarks.timing import stopwatch

RETURN_TYPES = {
    "capital": "PRICE",
    "total_return": "TOTAL_RETURN",
    "net_return": "NET_TOTAL_RETURN",
}


class Peer:
    def __init__(self, folder: Path) -> None:
        bars, listings, actions = (
            pd.read_parquet(folder / f"{name}.parquet") for name in ("bars", "listings", "actions")
        )
        self.names = listings["IDENTIFIER"].tolist()
        self.first, self.last = (str(bars["DATE"].iloc[end].date()) for end in (0, -1))
        self.data = DataFetcher(
            MarketData.from_dataframe(bars),
            ReferenceData.from_dataframe(listings),
            CorporateActions.from_dataframe(actions),
        )

    def levels(self, return_type: str, through: str | None = None) -> pd.Series:
        definition = IndexDefinition(
            index_id="ALL",
            index_name="Every security",
            base_date=self.first,
            base_value=BASE_VALUE,
            currency="USD",
            eligibility_rules=[],
            weighting_scheme=MarketCapWeighted(use_free_float=True),
            rebalancing_frequency="QUARTERLY",
            calendar="24/5",
            universe_identifiers=self.names,
            return_type=RETURN_TYPES[return_type],
            withholding_tax_rate=TAX,
        )
        calculator = IndexCalculator(definition, self.data)
        return calculator.run(end_date=through or self.last).index_levels


def main(task: str, folder: str, *return_types: str) -> None:
    logging.disable(logging.WARNING)
    peer = Peer(Path(folder))
    if task == "memory":
        # One day, untimed, so that its calendar and its look-up tables are ready.
        peer.levels("total_return", through=peer.first)
        with stopwatch():
            peer.levels("total_return")
    else:
        levels = pd.DataFrame({name: peer.levels(name) for name in return_types})
        levels.to_csv(sys.stdout, index_label="date")


if __name__ == "__main__":
    main(*sys.argv[1:])
