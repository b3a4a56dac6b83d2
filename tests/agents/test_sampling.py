import itertools
from collections import Counter

import numpy as np
import pytest
from scipy.stats import chisquare

import agents
from agents.sampling import Urn
from tests.agents.support import game


@pytest.mark.parametrize(
    ("n", "horizon", "alpha", "size"),
    [
        (10**9, 10_000, 0.1, 88),
        (34, 10_000, 0.1, 34),
        (100, 1, 0.1, 1),
        (100, 2**29, 0.5, 29),  # the quotient of the logs is just above 29 in floats
        (100, 1000, 0.9, 3),
        (100, 1001, 0.9, 4),
        (100, 10, 5e-324, 100),
    ],
)
def test_subsample_has_the_papers_size(n, horizon, alpha, size):
    nodes = agents.subsample(n, horizon, alpha, seed=0)
    assert len(nodes) == len(set(nodes)) == size
    assert 0 <= nodes.min() <= nodes.max() < n


def test_successive_draws_are_uniform_without_replacement():
    rng = np.random.default_rng(0)
    seen = Counter()
    for _ in range(3000):
        urn = Urn(5, rng)
        seen[(*urn.draw(2), *urn.draw(1))] += 1
    assert set(seen) == set(itertools.permutations(range(5), 3))
    assert chisquare(list(seen.values())).pvalue > 0.001


def test_one_seed_gives_all_policies_the_same_subsample():
    expected = agents.subsample(1000, 1000, 0.1, seed=7).tolist()
    for name, feedback in [("d-ucb", "Degree"), ("thompson", "Custom"), ("local-ucb", "Censored")]:
        assert agents.make(name, game(feedback), seed=7).candidates.tolist() == expected


def test_an_agent_does_not_share_the_stream_of_an_environment_with_its_seed():
    agent = agents.Random(10**9, seed=0)
    shared = np.random.default_rng(0).integers(10**9, size=1000)
    assert not {agent.act() for _ in range(1000)} & set(shared.tolist())


def test_random_is_uniform_on_all_nodes():
    agent = agents.make("random", game(n=200, horizon=10))
    assert (
        chisquare(np.bincount([agent.act() for _ in range(20_000)], minlength=200)).pvalue > 0.001
    )
