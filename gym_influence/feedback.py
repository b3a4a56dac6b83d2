"""What the learner sees of the component that it reached."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from gymnasium.spaces import Box

from gym_influence._checks import whole_number

# float32 holds every count up to this one exactly.
MAX_K = 2**24
MAX_NEIGHBORHOOD = 10_000


class Feedback(ABC):
    """Turns the local part of a search into an observation and a reward.

    The environment hands over the degree and the size, which it has cut off at `budget`. If
    `ordered` is set, it hands over the first `budget` nodes of a depth-first search in place of the
    degree. So no feedback can reveal more than its budget allows. `reward` and `observe` get
    numbers from a single environment, and arrays with a row for each copy from a vector one.

    >>> class Isolated(Feedback):
    ...     def space(self, n):
    ...         return Box(0, 1, (1,))
    ...     def reward(self, degree, size):
    ...         return degree == 0
    """

    K: int | None = None
    budget: int = 1
    ordered: bool = False
    default_preset: str = "supercritical"

    @property
    def name(self) -> str:
        return type(self).__name__

    @abstractmethod
    def space(self, n: int) -> Box:
        """Return the observation space. Its lower bound is the observation after a reset."""

    @abstractmethod
    def reward(self, degree: Any, size: Any) -> Any:
        """Return the reward that the learner is shown."""

    def observe(self, degree: Any, size: Any, order: np.ndarray | None) -> np.ndarray:
        return np.array(self.reward(degree, size), dtype=np.float32)[..., None]

    @classmethod
    def for_size(cls, n: int, K: int | None) -> "Feedback":
        """Build the feedback for n nodes, with its default budget if K is None."""
        return cls() if K is None else cls(K)  # type: ignore[call-arg]


class Degree(Feedback):
    """The degree of the chosen node."""

    def space(self, n: int) -> Box:
        return Box(0, float(np.float32(max(n - 1, 1))), (1,), np.float32)

    def reward(self, degree: Any, size: Any) -> Any:
        return degree

    @classmethod
    def for_size(cls, n: int, K: int | None) -> "Feedback":
        if K is not None:
            raise ValueError(
                "Degree feedback has no budget K. Leave K out, or use a Censored, Indicator or "
                "Neighborhood id."
            )
        return cls()


class Censored(Feedback):
    """The size of the component, cut off at K."""

    default_preset = "subcritical"

    def __init__(self, K: int = 64) -> None:
        self.K = self.budget = whole_number("K", K, 1, MAX_K)

    def space(self, n: int) -> Box:
        return Box(0, self.budget, (1,), np.float32)

    def reward(self, degree: Any, size: Any) -> Any:
        return size


class Indicator(Feedback):
    """Whether the component has more than K nodes."""

    def __init__(self, K: int) -> None:
        self.K = whole_number("K", K, 1, 10**9)
        self.budget = self.K + 1

    def space(self, n: int) -> Box:
        return Box(0, 1, (1,), np.float32)

    def reward(self, degree: Any, size: Any) -> Any:
        return size == self.budget

    @classmethod
    def for_size(cls, n: int, K: int | None) -> "Feedback":
        return cls(max(1, math.ceil(math.log(n))) if K is None else K)


class Neighborhood(Feedback):
    """The first K nodes of a depth-first search, the chosen one first, padded with −1."""

    ordered = True

    def __init__(self, K: int = 16) -> None:
        self.K = self.budget = whole_number("K", K, 1, MAX_NEIGHBORHOOD)

    def space(self, n: int) -> Box:
        return Box(-1, n - 1, (self.budget,), np.int64)

    def reward(self, degree: Any, size: Any) -> Any:
        return size

    def observe(self, degree: Any, size: Any, order: np.ndarray | None) -> np.ndarray:
        return np.asarray(order)
