"""The same levels in bare NumPy, from matrices that are ready: no log, checks or general rules."""

import numpy as np

from benchmarks.family import children
from benchmarks.job import Job
from benchmarks.market import BASE_VALUE, TAX, Floats, Market


def membership(job: Job) -> Floats:
    """Securities by indexes."""
    family = children(job.indexes - 1)
    securities = job.standing_tables()["securities"].to_dicts()
    return np.array([[1, *(child.admits(each) for child in family)] for each in securities], float)


def levels(market: Market, members: Floats, currencies: int) -> Floats:
    """Series by days by return types, in the order of `Job.series`."""
    rates, closes = market.rates[:, market.homes], market.closes
    weights = members * market.floats[:, None]
    held = market.shares[1:]
    before_splits = np.where(market.splits[1:], held / 2, held)
    opening = (before_splits * closes[:-1] / rates[:-1]) @ weights
    closing = (held * closes[1:] / rates[1:]) @ weights
    income = (before_splits * market.dividends[1:] / rates[1:]) @ weights

    reinvested = np.array([0, 1, 1 - TAX])
    steps = (closing.T[..., None] + income.T[..., None] * reinvested) / opening.T[..., None]
    dollars = BASE_VALUE * np.insert(steps, 0, 1, axis=1).cumprod(axis=1)
    moves = (market.rates / market.rates[0]).T[:currencies, :, None]
    return np.reshape(dollars[:, None] * moves, (-1, len(closes), len(reinvested)))
