import numpy as np
import pytest
from scipy import stats

from outpace.compiled.draws import draw
from outpace.compiled.jit import kernel
from outpace.compiled.sampling import binomial, deal, hypergeometric, new_deck, put_back

DRAWS = 40_000
KEY = np.uint64(7)


@kernel
def fill(counts, marked, others, drawn, chance):
    for index in range(len(counts)):
        bits = draw(KEY, index, 0)
        counts[index] = hypergeometric(bits, marked, others, drawn) if chance < 0 else binomial(bits, drawn, chance)


@kernel
def deal_hands(deck, hands, cards):
    for index in range(len(hands)):
        deal(deck, 0, 1, cards, draw(KEY, index, 0))
        deal(deck, 1, hands.shape[1] - 1, cards, draw(KEY, index, 0))
        for place in range(hands.shape[1]):
            hands[index, place] = deck[place]
        put_back(deck, hands.shape[1])


def assert_follows(counts, law):
    values = np.unique(counts)
    assert law.pmf(values).min() > 0
    assert np.abs((counts[:, None] <= values).mean(axis=0) - law.cdf(values)).max() < 1.95 / np.sqrt(DRAWS)


@pytest.mark.parametrize(
    "urn", [(3, 5, 4), (9, 2, 10), (1, 999, 1), (0, 5, 2), (5, 0, 2), (4, 4, 8), (300_000, 7_000_000, 30_000)]
)
def test_hypergeometric(urn):
    (marked, others, drawn), counts = urn, np.zeros(DRAWS, dtype=np.int64)
    fill(counts, marked, others, drawn, -1.0)
    assert_follows(counts, stats.hypergeom(marked + others, marked, drawn))


@pytest.mark.parametrize(("tries", "chance"), [(1, 0.5), (7, 0.95), (30_000, 0.001), (10**6, 0.6), (5, 0.0), (5, 1.0)])
def test_binomial(tries, chance):
    counts = np.zeros(DRAWS, dtype=np.int64)
    fill(counts, 0, 0, tries, chance)
    assert_follows(counts, stats.binom(tries, chance))


def test_every_hand_is_as_likely_and_the_deck_is_left_in_order():
    deck, hands = new_deck(9), np.zeros((DRAWS, 3), dtype=np.int64)
    deal_hands(deck, hands, 5)
    different, counts = np.unique(hands, axis=0, return_counts=True)
    assert len(different) == 5 * 4 * 3
    assert stats.chisquare(counts).pvalue > 0.001
    assert deck.tolist() == list(range(9))
