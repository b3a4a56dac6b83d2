"""The two kinds of competitor: one is stepped, the other owns its loop."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray


class Agent(ABC):
    """A policy that is asked for a node each round, then shown the feedback.

    Attributes:
        candidates: The nodes it plays on, the paper's V0. Some policies add to them as they go.
    """

    candidates: NDArray[np.int64] | Sequence[int]

    @abstractmethod
    def act(self) -> int:
        """Return the node to play this round."""

    @abstractmethod
    def observe(self, action: int, obs: Any) -> None:
        """Learn from the observation that playing ``action`` gave. This ends the round."""


@runtime_checkable
class Learner(Protocol):
    """A competitor that steps the environment itself."""

    def play(self, env: Any) -> Any:
        """Play one episode of ``env``."""
