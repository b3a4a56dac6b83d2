"""The entry point: any supported source to a graph."""

import hashlib
import os
from typing import Any

import numpy as np
from scipy import sparse

from gym_influence.readers.graph import Graph


def read_graph(
    source: Any, *, p: str | int | None = None, merge: str | None = None, weighted: bool = True
) -> Graph:
    """Read a network as a simple undirected graph."""
    if isinstance(source, Graph):
        return source
    values = None
    if isinstance(source, str | os.PathLike):
        source = np.loadtxt(source, dtype=np.int64, comments=["#", "%"], usecols=(0, 1), ndmin=2)
    if hasattr(source, "is_multigraph"):
        names = list(source)
        if all(isinstance(name, int) for name in names):
            names.sort()
        index = {name: i for i, name in enumerate(names)}
        ends = np.array([(index[u], index[v]) for u, v in source.edges()]).reshape(-1, 2)
        if p is not None:
            values = np.array([value for _, _, value in source.edges(data=p)], dtype=float)
    elif sparse.issparse(source) or np.shape(source)[0] == np.shape(source)[1]:
        matrix = sparse.coo_array(source)
        names, ends = list(range(matrix.shape[0])), np.column_stack([matrix.row, matrix.col])
        if weighted and (matrix.data != 1).any():
            values = matrix.data.astype(float)
    else:
        ids, ends = np.unique(np.asarray(source)[:, :2], return_inverse=True)
        names, ends = ids.tolist(), ends.reshape(-1, 2)
    kept = ends[:, 0] != ends[:, 1]
    pairs, first = np.unique(np.sort(ends[kept], axis=1), axis=0, return_index=True)
    sources, targets = pairs.T.astype(np.int32, order="C")
    probabilities = None if values is None else values[kept][first]
    digest = hashlib.sha256(pairs.tobytes()).hexdigest()
    return Graph(len(names), sources, targets, names, probabilities, (), digest)
