"""Policies for online influence maximization. They see only what the game makes public."""

from agents.base import Agent, Learner
from agents.d_ucb import DUCB, poisson_kl_upper
from agents.registry import describe, make, names
from agents.sampling import subsample
from agents.uniform import Random

__all__ = [
    "DUCB",
    "Agent",
    "Learner",
    "Random",
    "describe",
    "make",
    "names",
    "poisson_kl_upper",
    "subsample",
]
