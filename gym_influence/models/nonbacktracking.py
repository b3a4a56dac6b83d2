"""The leading eigenvalue of a graph's non-backtracking operator."""

from collections.abc import Callable

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from gym_influence._jit import compiled

_DENSE_SIZE = 200


def nonbacktracking_radius(
    n: int, sources: np.ndarray, targets: np.ndarray, weights: np.ndarray | None = None
) -> float:
    """Return the growth rate of non-backtracking walks, each step scaled by its edge's weight.

    It is rounded to ten digits, so that a preset's p is the same on every machine.
    """
    edges = np.arange(len(sources)) if weights is None else np.flatnonzero(weights > 0)
    # Trees add only zero eigenvalues and lone cycles a ring of equal ones. Both stall ARPACK.
    edges = edges[_in_two_core(n, sources[edges], targets[edges])]
    if not len(edges):
        return 0.0
    sources, targets = sources[edges], targets[edges]
    scales = np.ones(len(edges)) if weights is None else weights[edges]
    graph = scipy.sparse.coo_array((scales, (sources, targets)), (n, n))
    component = connected_components(graph, directed=False)[1]
    edge_counts = np.bincount(component[sources], minlength=component.max() + 1)
    is_cycle = edge_counts == np.bincount(component)
    log_products = np.bincount(component[sources], np.log(scales), len(is_cycle))
    radius = np.exp(log_products[is_cycle] / edge_counts[is_cycle]).max(initial=0.0)
    rest = ~is_cycle[component[sources]]
    if rest.any():
        sources, targets = _renumbered(n, sources[rest], targets[rest])
        if weights is None:
            radius = max(radius, _perron_root(*_ihara_bass(sources, targets)))
        else:
            radius = max(radius, _perron_root(*_edge_operator(sources, targets, scales[rest])))
    return float(f"{radius:.10g}")


@compiled
def _in_two_core(n: int, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Mark the edges that remain when leaves are stripped again and again."""
    degrees = np.zeros(n, np.int64)
    # The exclusive or of a node's edge numbers is, for a leaf, the number of its one edge.
    incident = np.zeros(n, np.int64)
    for edge in range(len(sources)):
        for node in (np.int64(sources[edge]), np.int64(targets[edge])):
            degrees[node] += 1
            incident[node] ^= edge
    remains = np.ones(len(sources), np.bool_)
    for start in range(n):
        leaf = start
        while degrees[leaf] == 1:
            edge = incident[leaf]
            remains[edge] = False
            degrees[leaf] = 0
            leaf = sources[edge] + targets[edge] - leaf
            degrees[leaf] -= 1
            incident[leaf] ^= edge
    return remains


def _renumbered(n: int, sources: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    used = np.zeros(n, bool)
    used[sources] = used[targets] = True
    numbers = np.cumsum(used, dtype=np.int32) - 1
    return numbers[sources], numbers[targets]


Operator = tuple[int, Callable[[np.ndarray], np.ndarray]]


def _ihara_bass(sources: np.ndarray, targets: np.ndarray) -> Operator:
    """Return an operator on 2n numbers with the same leading eigenvalue as that on 2m edges."""
    n = int(max(sources.max(), targets.max())) + 1
    upper = scipy.sparse.csr_array((np.ones(len(sources)), (sources, targets)), (n, n))
    adjacency = (upper + upper.T).tocsr()
    onward = np.diff(adjacency.indptr) - 1
    return 2 * n, lambda v: np.concatenate((adjacency @ v[:n] - onward * v[n:], v[:n]))


def _edge_operator(sources: np.ndarray, targets: np.ndarray, weights: np.ndarray) -> Operator:
    tails, heads = np.append(sources, targets), np.append(targets, sources)
    both_ways = np.tile(weights, 2)

    def apply(v: np.ndarray) -> np.ndarray:
        weighted = both_ways * v
        return np.bincount(tails, weighted)[heads] - np.roll(weighted, len(sources))

    return len(tails), apply


def _perron_root(size: int, apply: Callable[[np.ndarray], np.ndarray]) -> float:
    if size <= _DENSE_SIZE:
        return float(np.linalg.eigvals([apply(unit) for unit in np.eye(size)]).real.max())
    operator = LinearOperator((size, size), matvec=lambda v: apply(v.ravel()), dtype=np.float64)
    start = np.linspace(2, 1, size)  # a constant vector is an eigenvector of Ihara–Bass
    for basis in (20, 100):
        try:
            found = eigs(operator, 1, which="LR", v0=start, ncv=basis, maxiter=1000, tol=1e-13)[0][
                0
            ]
        except ArpackError:
            continue
        if abs(found.imag) <= 1e-9 * abs(found):
            return float(found.real)
    raise ValueError(
        "The non-backtracking eigenvalue of this graph did not converge, as can happen on very "
        "long chains. Simulation does not need it if you give p."
    )
