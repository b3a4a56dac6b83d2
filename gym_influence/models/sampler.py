"""What the environments and the ground truth ask of a model's sampler."""

from abc import ABC, abstractmethod

import numpy as np


class Sampler(ABC):
    """Draws components of fresh graphs, exactly.

    Nodes are in the model's own order and already checked. A sampler may hold scratch memory,
    so each environment has its own. All randomness comes from the streams handed in.
    """

    @abstractmethod
    def explore(self, node: int, limit: int, stream: np.ndarray) -> tuple[int, int]:
        """Return the degree and |C|. The search may stop once it has counted `limit` nodes."""

    @abstractmethod
    def explore_many(
        self, nodes: np.ndarray, limit: int, streams: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Run `explore` for each node, on its own stream."""

    @abstractmethod
    def walk_many(
        self, nodes: np.ndarray, length: int, finish: bool, streams: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Search depth-first from each node, taking neighbours in uniformly random order.

        Return the first `length` nodes of each search, padded with −1, and |C|, which is cut
        off at `length` unless `finish` is set.
        """

    @abstractmethod
    def component_sizes(self, roots: np.ndarray, draws: int, stream: np.ndarray) -> np.ndarray:
        """Return |C| of every root in `draws` independent rows. A row may share one graph."""

    @abstractmethod
    def effort(self, sizes: np.ndarray) -> float:
        """Estimate the nanoseconds that `component_sizes` spent on `sizes`.

        Budgets count this, not the clock, so that results don't depend on the machine's load.
        """
