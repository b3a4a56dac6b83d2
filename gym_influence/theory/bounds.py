"""The paper's bounds on the α-quantile regret and on the pulls of a suboptimal node.

An instance bound is for one candidate set V0 that holds a node of the top α-quantile; the theorem
is its mean over such sets. It takes, for the nodes of V0, `gaps` (c*_α − c_i)₊ in influence and
`feedback_gaps` in mean feedback, likewise. `max_gap` is the largest gap of any node. A node with a
gap in influence but none in feedback makes the bound infinite. All logarithms are natural.
"""

import functools
import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from gym_influence._checks import non_negative_array, real_number

_Bound = TypeVar("_Bound", bound=Callable[..., float])


def _checked(bound: _Bound) -> _Bound:
    """Refuse negative constants, and pass on floats, since NumPy's integers could overflow."""

    @functools.wraps(bound)
    def with_floats(horizon: int, **constants: Any) -> float:
        for name in constants.keys() - {"gaps", "feedback_gaps"}:
            constants[name] = real_number(name, constants[name], 0)
        if constants.get("rate") == 0:
            raise ValueError("rate must be above 0.")
        return bound(real_number("horizon", horizon, 1), **constants)

    return cast(_Bound, with_floats)


@_checked
def trivial(horizon: int, *, max_gap: float) -> float:
    """The regret of always playing the worst node. A bound above this says nothing."""
    return horizon * max_gap


@_checked
def local_ucb_pulls(horizon: int, *, feedback_gap: float, K: float = 1) -> float:
    """Local UCB's expected pulls of a node. K is the feedback's range: 1 for the indicator."""
    return float(4 * K**2 * math.log(horizon) * _inverse_squares(feedback_gap) + 8)


@_checked
def local_ucb_instance(
    horizon: int, *, gaps: ArrayLike, feedback_gaps: ArrayLike, max_gap: float, K: float = 1
) -> float:
    """Local UCB, in either regime. K is the feedback's range: 1 for the indicator."""
    return max_gap + _weighted_pulls(gaps, feedback_gaps, 4 * K**2 * math.log(horizon), 8)


@_checked
def local_ucb_subcritical(
    horizon: int, *, alpha: float, rate: float, factor: float, max_gap: float
) -> float:
    """Local UCB's worst case at K = log T / rate, for rate < λ(κ) and factor > g(κ).

    This is the proof's bound. The theorem's statement lacks a factor of log T.
    """
    log, candidates = math.log(horizon), _candidates(horizon, alpha)
    exploring = 4 * log / rate * math.sqrt(candidates * horizon * log)
    return exploring + 2 * factor + 8 * candidates * max_gap


@_checked
def local_ucb_supercritical(horizon: int, *, alpha: float, n: int, giant: float) -> float:
    """Local UCB's worst case on the indicator. `giant` is the largest component's mean size."""
    return 9 * (giant + n) * _candidates(horizon, alpha) * math.sqrt(horizon * math.log(horizon))


@_checked
def ucb_double_instance(
    horizon: int, *, gaps: ArrayLike, feedback_gaps: ArrayLike, max_gap: float, rate: float
) -> float:
    """UCB-Double. `rate` is λ(κ), and each feedback gap is the node's least over the episodes."""
    return max_gap + 64 / 3 * _weighted_pulls(
        gaps, feedback_gaps, math.log(horizon) ** 3 / rate**2, 8
    )


@_checked
def ucb_double_order(horizon: int, *, alpha: float, rate: float) -> float:
    """The order of UCB-Double's worst case. The theorem gives no constant, so it is no bound."""
    doublings = max(math.log(1 / rate), 0) + 1
    return math.sqrt(horizon * doublings / _miss_rate(alpha)) * math.log(horizon) ** 2 / rate


@_checked
def d_ucb_pulls(horizon: int, *, feedback_gap: float, max_degree: float) -> float:
    """d-UCB's expected pulls of a node whose mean degree is `feedback_gap` below V0's highest.

    >>> round(d_ucb_pulls(10_000, feedback_gap=9, max_degree=10))
    67
    """
    return float(max_degree * (2 + 6 * math.log(horizon)) * 9 * _inverse_squares(feedback_gap) + 3)


@_checked
def d_ucb_instance(
    horizon: int,
    *,
    gaps: ArrayLike,
    feedback_gaps: ArrayLike,
    max_gap: float,
    quantile_degree: float,
) -> float:
    """d-UCB on block and Chung–Lu models. `quantile_degree` is μ*_α."""
    scale = quantile_degree * (18 + 27 * math.log(horizon))
    return max_gap + _weighted_pulls(gaps, feedback_gaps, scale, 3)


@_checked
def d_ucb_worst_case(
    horizon: int, *, alpha: float, best: float, max_degree: float, max_gap: float
) -> float:
    """d-UCB on block and Chung–Lu models. `best` is c* and `max_degree` is μ*."""
    log, miss = math.log(horizon), _miss_rate(alpha)
    exploring = 18 * best * (2 + 3 * log) * math.sqrt(horizon * max_degree / miss)
    return exploring + (3 * log / miss + 4) * max_gap


@_checked
def d_ucb_double_instance(
    horizon: int,
    *,
    gaps: ArrayLike,
    feedback_gaps: ArrayLike,
    max_gap: float,
    max_degree: float,
    beta: float = 2,
) -> float:
    """d-UCB-double(β), for the candidates of its last period."""
    log_beta = math.log(real_number("beta", beta, 2))
    periods = math.log(horizon) / log_beta + 1
    scale = 18 * max_degree * periods + 27 * log_beta * periods**2 / 2
    return max_gap * (periods - 1) + _weighted_pulls(gaps, feedback_gaps, scale, 3 * periods)


@_checked
def d_ucb_double_worst_case(
    horizon: int, *, alpha: float, best: float, max_degree: float, max_gap: float, beta: float = 2
) -> float:
    log, miss = math.log(horizon), _miss_rate(alpha)
    spread = max_degree + math.log(real_number("beta", beta, 2)) + log
    return 36 * best * log * math.sqrt(horizon * spread / miss) + (3 * log**2 / miss + 4) * max_gap


@_checked
def d_ucb_kronecker(
    horizon: int, *, k: int, zeta: float, beta: float, gamma: float, b: float
) -> float:
    """d-UCB on a Kronecker graph. The heavier half of the nodes is connected but for n^−b(P)."""
    if not ((zeta + beta) * (beta + gamma) > 1 and zeta > gamma > beta):
        raise ValueError("The bound needs (zeta + beta)(beta + gamma) > 1 and zeta > gamma > beta.")
    n, max_degree = 2**k, (zeta + beta) ** k - zeta**k
    # The theorem's two fractions are equal, so its two terms differ only by the factor n^−b.
    pulls = max_degree * (2 + 6 * math.log(horizon)) * ((zeta + beta) / (zeta - gamma)) ** 2 + 3
    return n * (math.ceil(math.log2(n * horizon)) * pulls * (1 + n**-b) + 1)


def _miss_rate(alpha: float) -> float:
    if not 0 < alpha < 1:
        raise ValueError(f"alpha must be strictly between 0 and 1, not {alpha!r}.")
    return -math.log1p(-alpha)


def _candidates(horizon: int, alpha: float) -> int:
    return max(1, math.ceil(math.log(horizon) / _miss_rate(alpha) - 1e-9))


def _inverse_squares(feedback_gaps: ArrayLike) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return 1 / non_negative_array("feedback_gaps", feedback_gaps) ** 2


def _weighted_pulls(gaps: ArrayLike, feedback_gaps: ArrayLike, scale: float, extra: float) -> float:
    """Sum gap · (scale / feedback gap² + extra) over the nodes that cost anything."""
    costs, inverses = non_negative_array("gaps", gaps), _inverse_squares(feedback_gaps)
    if costs.shape != inverses.shape:
        raise ValueError("gaps and feedback_gaps must each have one entry for each candidate.")
    return float(costs[costs > 0] @ (scale * inverses[costs > 0] + extra))
