"""How much longer than Polars' own reader does it take to read a clean file of closes?

Ours also parses the dates, checks every cell and hashes the file. The two take turns.
"""

import argparse
from collections.abc import Callable
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter, process_time

import polars as pl

from benchmarks.job import Job
from paasche.formats.inputs.reading import read_sources

ORDERS: dict[str, Callable[[pl.DataFrame], pl.DataFrame]] = {
    "date": lambda prices: prices.sort("date", "security"),
    "security": lambda prices: prices.sort("security", "date"),
    "random": lambda prices: prices.sample(fraction=1, shuffle=True, seed=1),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=11)
    parser.add_argument("--order", choices=ORDERS, default="date", help="of the file's rows")
    options = parser.parse_args()
    runs = options.runs

    prices = ORDERS[options.order](Job(days=5200).tables()["prices"])
    with TemporaryDirectory() as scratch:
        prices.write_csv(path := Path(scratch, "prices.csv"))
        print(f"{prices.height:,} rows of {', '.join(prices.columns)}", end="; ")
        print(f"{path.stat().st_size / 1e6:.0f} MB; {pl.thread_pool_size()} threads")

        def ours() -> None:
            [closes] = read_sources([path], lambda *_: None).columns
            assert len(closes.days) == prices.height

        readers: dict[str, Callable[[], object]] = {
            "paasche": ours,
            "polars, dates as text": lambda: pl.read_csv(path),
            "polars, dates parsed": lambda: pl.read_csv(path, try_parse_dates=True),
        }
        rounds = [{name: timed(read) for name, read in readers.items()} for _ in range(runs)]

    elapsed = {name: median(each[name][0] for each in rounds) for name in readers}
    busy = {name: median(each[name][1] for each in rounds) for name in readers}
    print(f"median of {runs:<13} elapsed  processor  ours over this")
    for name in readers:
        ratios = f"{elapsed['paasche'] / elapsed[name]:.2f}, {busy['paasche'] / busy[name]:.2f}"
        print(f"{name:<23} {elapsed[name]:.3f} s  {busy[name]:.3f} s    {ratios}")


def timed(read: Callable[[], object]) -> tuple[float, float]:
    start, busy = perf_counter(), process_time()
    read()
    return perf_counter() - start, process_time() - busy


if __name__ == "__main__":
    main()
