import networkx as nx
import numpy as np
import pytest

from gym_influence.models import Network


def dense_radius(matrix):
    arcs = np.argwhere(matrix)
    follows = (arcs[:, 1, None] == arcs[:, 0]) & (arcs[:, 0, None] != arcs[:, 1])
    return np.linalg.eigvals(follows * matrix[arcs[:, 0], arcs[:, 1]]).real.max()


def subdivided(graph, parts):
    result = nx.Graph()
    for u, v in graph.edges:
        nx.add_path(result, [u, *((u, v, step) for step in range(parts - 1)), v])
    return result


def test_karate_club():
    assert Network().nonbacktracking_eigenvalue == pytest.approx(5.2927806, abs=1e-7)
    assert Network().spectral_radius == pytest.approx(2)
    assert Network(preset="subcritical").spectral_radius == pytest.approx(0.8)


@pytest.mark.parametrize(
    ("graph", "expected"),
    [
        (nx.balanced_tree(3, 6), 0),
        (nx.cycle_graph(5000), 1),
        (nx.lollipop_graph(3, 2000), 1),
        (nx.random_regular_graph(4, 500, seed=0), 3),
        (nx.complete_bipartite_graph(30, 120), np.sqrt(29 * 119)),
        (nx.disjoint_union(nx.complete_graph(5), nx.random_regular_graph(3, 400, seed=0)), 3),
        (subdivided(nx.complete_graph(5), 40), 3 ** (1 / 40)),
        (subdivided(nx.random_regular_graph(3, 100, seed=0), 300), 2 ** (1 / 300)),
        (nx.grid_2d_graph(60, 60, periodic=True), 3),
    ],
)
def test_closed_forms(graph, expected):
    assert Network(graph, p=1).spectral_radius == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("graph", [nx.cycle_graph(7), nx.gnm_random_graph(150, 260, seed=2)])
def test_weighted_radius_matches_the_dense_operator(graph):
    upper = np.triu(nx.to_numpy_array(graph) * np.random.default_rng(0).random((len(graph),) * 2))
    matrix = upper + upper.T
    model = Network(matrix)
    assert model.spectral_radius == pytest.approx(dense_radius(matrix), rel=1e-7)
    assert model.nonbacktracking_eigenvalue == pytest.approx(dense_radius(1.0 * (matrix > 0)))


def test_long_weighted_chains_with_loops():
    graph = subdivided(nx.Graph([(0, 1)]), 500)
    for hub in (0, 1):
        nx.add_cycle(graph, [hub, *((hub, step) for step in range(499))])
    matrix = 0.9 * nx.to_scipy_sparse_array(graph)
    assert Network(matrix).spectral_radius == pytest.approx(0.9 * 2 ** (1 / 500), rel=1e-8)


def test_chains_of_mixed_lengths_zero_the_ihara_determinant():
    core, graph = nx.random_regular_graph(3, 300, seed=1), nx.Graph()
    lengths = np.random.default_rng(0).integers(1, 200, len(core.edges))
    for (u, v), length in zip(core.edges, lengths, strict=True):
        nx.add_path(graph, [u, *((u, v, step) for step in range(length - 1)), v])
    scaled = np.zeros((300, 300))
    scaled[tuple(np.transpose(core.edges))] = Network(graph, p=1).spectral_radius ** -lengths
    scaled += scaled.T
    hessian = np.diag(1 + (scaled**2 / (1 - scaled**2)).sum(axis=1)) - scaled / (1 - scaled**2)
    assert np.linalg.eigvalsh(hessian)[0] == pytest.approx(0, abs=1e-6)
