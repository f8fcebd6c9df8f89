import numpy as np

from fatrel.probability.discrete import Discrete


def test_it_draws_what_a_binary_search_does():
    random = np.random.default_rng(0)
    chances = random.random(500) ** 8 * (random.random(500) < 0.7)
    uniform, cumulative = np.append(random.random(5000), [0.0, 1.0]), np.cumsum(chances)
    assert (
        Discrete(chances)(uniform) == np.searchsorted(cumulative, uniform * cumulative[-1])
    ).all()
