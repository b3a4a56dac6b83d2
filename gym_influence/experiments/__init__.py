"""Compare agents, score them on the suite, and report the results."""

from gym_influence.experiments.comparison import compare
from gym_influence.experiments.description import Description, describe
from gym_influence.experiments.reporting import report
from gym_influence.experiments.results import Results, load
from gym_influence.experiments.runner import RunsFailed
from gym_influence.experiments.suites import suite

__all__ = ["Description", "Results", "RunsFailed", "compare", "describe", "load", "report", "suite"]
