"""Meta-RL: learn a bandit algorithm with PPO, freeze it, and compare it with hand-made ones.

    python examples/meta_rl.py [--quick]        (needs the rl extra)

Every training episode reshuffles the labels and draws new candidates, so no node can be learnt by
heart. What the network can learn is how to explore. It is saved as meta_rl.zip.
"""

import argparse

import gymnasium
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.vec_env import VecNormalize
from torch import nn

from agents.sb3 import TrainedPolicy
from gym_influence.experiments import compare
from gym_influence.wrappers import CandidateStatistics, CandidateSubset

ENV_ID = "InfluenceMax-SBM-v0"
HORIZON = 200
CANDIDATES = 24
WIDTH = 32


def wrap(env: gymnasium.Env) -> gymnasium.Env:
    return CandidateStatistics(CandidateSubset(env, CANDIDATES))


class CandidateScorer(nn.Module):
    """Scores every candidate with the same small network, like the index of a bandit policy.

    A plain MLP would have to learn the same rule once for each place in the observation.
    """

    latent_dim_pi = CANDIDATES
    latent_dim_vf = WIDTH

    def __init__(self) -> None:
        super().__init__()
        self.index = nn.Sequential(nn.Linear(5, WIDTH), nn.ReLU(), nn.Linear(WIDTH, 1))
        self.embed = nn.Sequential(nn.Linear(5, WIDTH), nn.ReLU())
        self.critic = nn.Sequential(nn.Linear(WIDTH, WIDTH), nn.ReLU())

    @staticmethod
    def describe(observations: torch.Tensor) -> torch.Tensor:
        """Five numbers for each candidate, all of about unit size."""
        shares, means, _ = observations[:, :-1].unflatten(1, (3, CANDIDATES)).unbind(1)
        counts = shares * HORIZON
        uncertainty = (1 + counts).rsqrt()
        evidence = means * counts / (1 + counts)
        gap = evidence - evidence.amax(dim=1, keepdim=True)
        time_left = observations[:, -1:].expand_as(means)
        return torch.stack([evidence - 1, gap, 4 * uncertainty - 2, shares, time_left], dim=-1)

    def forward_actor(self, observations: torch.Tensor) -> torch.Tensor:
        # A good policy is nearly greedy: the factor lets the logits get there in few updates.
        return 5 * self.index(self.describe(observations)).squeeze(-1)

    def forward_critic(self, observations: torch.Tensor) -> torch.Tensor:
        return self.critic(self.embed(self.describe(observations)).amax(dim=1))

    def forward(self, observations: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        return self.forward_actor(observations), self.forward_critic(observations)


class IndexPolicy(ActorCriticPolicy):
    def _build_mlp_extractor(self) -> None:
        self.mlp_extractor = CandidateScorer()

    def _build(self, lr_schedule) -> None:
        super()._build(lr_schedule)
        self.action_net = nn.Identity()  # the scores are the logits already


def train(steps: int) -> PPO:
    def make_env() -> gymnasium.Env:
        return wrap(
            gymnasium.make(ENV_ID, horizon=HORIZON, labels="reshuffled", hidden_reward=False)
        )

    envs = VecNormalize(make_vec_env(make_env, n_envs=32, seed=1000), norm_obs=False, gamma=0.98)
    model = PPO(
        IndexPolicy,
        envs,
        learning_rate=lambda progress_left: 3e-3 * progress_left,
        n_steps=HORIZON,
        batch_size=400,
        n_epochs=3,
        gamma=0.98,
        gae_lambda=0.7,
        policy_kwargs={"ortho_init": False},
        seed=1000,
        device="cpu",
    )
    model.set_logger(Logger(None, []))
    return model.learn(steps)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="a smoke test: hardly any training")
    quick = parser.parse_args().quick
    steps, seeds = (6_400, 3) if quick else (640_000, 200)

    torch.set_num_threads(1)  # the network is too small to gain from more
    print(f"Training for {steps:,} rounds on the supercritical preset...", flush=True)
    model = train(steps)
    model.save("meta_rl.zip")

    def meta_rl(env: gymnasium.Env, seed: int) -> TrainedPolicy:
        return TrainedPolicy(model, wrap, seed=seed)

    # The second preset shows how much of what was learnt holds for the first alone.
    for preset in ["supercritical"] if quick else ["supercritical", "subcritical"]:
        results = compare(
            ENV_ID,
            [meta_rl, "adaptive", "thompson", "d-ucb", "random"],
            horizon=HORIZON,
            seeds=seeds,
            settings={"preset": preset, "labels": "reshuffled"},
            jobs=1,
        )
        print(f"\n{preset.capitalize()} preset\n{results}")


if __name__ == "__main__":
    main()
