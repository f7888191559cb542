"""Histories in which things meet that the short run of the laws never draws together."""

import pytest

from tests.laws.search import breaches

HISTORIES = {
    202: "a Sunday dividend is adjusted later, and the divisor changes on Monday",
    1271: "a parent pays a dividend between a review's weighing and a spin-off with an ex_price",
    1274: "two targets state their bidder's float on one day",
    1556: "Sunday's targets deal at that day's closes, and buy a company redenominated that day",
    1933: "a member joins at a price on a Sunday that only a bankruptcy makes a calculation day",
    2659: "a Sunday dividend is adjusted later, and its payer leaves on Monday",
    3908: "a bid buys down from the float that the same day's nil-paid rights leave",
    10479: "a dividend, rights with nil-paid lines and a bid in shares meet at one open",
    11010: "Saturday's targets buy cum dividend, and Sunday's replace them",
    13532: "a partial takeover leaves a float too small for the next day's buy-back to be large",
    20493: "a rebalance buys cum a Saturday dividend, and the next weekend has a stop",
    210189: "a member converts into a listed class, which spins off before the next level",
    243229: "a priced ending on Saturday waits for Monday, and Sunday's targets sell the member",
    509138: "an empty index reinvests a foreign dividend's adjustment at the open, as rates move",
    2653613: "an acquirer enters after a buy-back that a member would leave for the next review",
    4256438: "Saturday's targets buy cum dividend, and Sunday's rights keep that value",
    5240362: "a member is written off, and its removal at a price is dated some days later",
    700177: "rights that wait for a review state a float, as the member is suspended at a review",
}


@pytest.mark.long
@pytest.mark.parametrize("history", HISTORIES)
def test_every_law_holds(history):
    assert breaches(history) == {}, HISTORIES[history]
