"""The paper's theory as code: ground truth, branching processes, conditions and bounds."""

from gym_influence.theory import bounds
from gym_influence.theory.branching import BranchingProcess, TailConstants, regime
from gym_influence.theory.conditions import Assumption, RankAgreement, assumptions, rank_agreement
from gym_influence.theory.ground_truth import GroundTruth, estimate_ground_truth

__all__ = [
    "Assumption",
    "BranchingProcess",
    "GroundTruth",
    "RankAgreement",
    "TailConstants",
    "assumptions",
    "bounds",
    "estimate_ground_truth",
    "rank_agreement",
    "regime",
]
