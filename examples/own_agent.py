"""Enter your own agents in a comparison.

    python examples/own_agent.py [--quick]

The command line takes the same factories:

    gym-influence compare --add examples/own_agent.py:EpsilonGreedy
"""

import argparse

import gymnasium
import numpy as np

from gym_influence import experiments
from gym_influence.wrappers import CandidateSubset


class EpsilonGreedy:
    """An act/observe agent. The class is its own factory: it takes (env, seed)."""

    feedbacks = ("Degree", "Censored", "Indicator")  # where the observation is one number

    def __init__(self, env: gymnasium.Env, seed: int, size: int = 50, epsilon: float = 0.05):
        self.rng = np.random.default_rng(seed)
        n = env.action_space.n
        self.nodes = self.rng.choice(n, min(size, n), replace=False)
        self.counts = np.zeros(len(self.nodes))
        self.means = np.zeros(len(self.nodes))
        self.epsilon = epsilon

    def act(self) -> int:
        if self.counts.min() < 3:
            self.arm = self.counts.argmin()
        elif self.rng.random() < self.epsilon:
            self.arm = self.rng.integers(len(self.nodes))
        else:
            self.arm = self.means.argmax()
        return self.nodes[self.arm]

    def observe(self, action: int, obs: np.ndarray) -> None:
        self.counts[self.arm] += 1
        self.means[self.arm] += (obs[0] - self.means[self.arm]) / self.counts[self.arm]


class ExploreThenCommit:
    """A learner: it owns its loop, so it can use wrappers and sees the reward."""

    def __init__(self, env: gymnasium.Env, seed: int, size: int = 30):
        self.seed, self.size = seed, min(size, env.action_space.n)

    def play(self, env: gymnasium.Env) -> None:
        sweeps = env.unwrapped.horizon // (10 * self.size)
        env = CandidateSubset(env, self.size)
        env.reset(seed=self.seed)  # seeds the wrapper's draw of candidates, not the graphs
        totals = np.zeros(self.size)
        for arm in np.tile(np.arange(self.size), sweeps):
            totals[arm] += env.step(arm)[1]
        truncated = False
        while not truncated:
            _, _, _, truncated, _ = env.step(totals.argmax())


def main() -> None:
    parser = argparse.ArgumentParser(description="Enter your own agents in a comparison.")
    parser.add_argument("--quick", action="store_true", help="a short run on a small network")
    quick = parser.parse_args().quick
    results = experiments.compare(
        "InfluenceMax-Network-v0" if quick else "InfluenceMax-SBM-v0",
        agents={
            "greedy": EpsilonGreedy,
            "greedy-0.2": EpsilonGreedy,
            "commit": ExploreThenCommit,
            "d-ucb": "d-ucb",
            "random": "random",
        },
        params={"greedy-0.2": {"epsilon": 0.2}},
        horizon=1_000 if quick else 10_000,
        seeds=3 if quick else 10,
        jobs=1 if quick else None,
        progress=True,
    )  # add out="a-folder" to keep the runs and get a report
    print(results)


if __name__ == "__main__":
    main()
