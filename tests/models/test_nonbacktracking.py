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
