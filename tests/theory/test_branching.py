import math

import networkx as nx
import numpy as np
import pytest

from gym_influence.models import SBM, ChungLu, Kernel, Kronecker, Model, Network
from gym_influence.theory import BranchingProcess, assumptions, regime

SIZE = 256
SMALL_MODELS = {
    "SBM": lambda preset: SBM(n=SIZE, preset=preset),
    "ChungLu": lambda preset: ChungLu(n=SIZE, preset=preset),
    "Kronecker": lambda preset: Kronecker(k=8, preset=preset),
    "Kernel": lambda preset: Kernel(n=SIZE, preset=preset),
    "Network": lambda preset: Network(
        nx.barabasi_albert_graph(SIZE, 2, seed=0), p=0.07 if preset == "subcritical" else 0.3
    ),
}


def one_block(c):
    return BranchingProcess(SBM(shares=[1], affinity=c))


def dense(model):
    matrix = model.probability(*np.indices((SIZE, SIZE)).reshape(2, -1)).reshape(SIZE, SIZE)
    return matrix * (1 - np.eye(SIZE)) if isinstance(model, Kernel) else matrix


def test_one_block_closed_forms():
    assert one_block(0.5).total_progeny(0) == pytest.approx(2)
    assert one_block(0.5).survival(0) == 0
    assert one_block(2).survival(0) == pytest.approx(0.796812, abs=1e-6)
    for c in (0.05, 0.5, 0.98):
        rate, factor = one_block(c).tail_constants()
        assert rate == pytest.approx(c - 1 - math.log(c), rel=1e-6)
        assert factor == pytest.approx(1 / c, rel=1e-3)


def test_survival_just_above_the_threshold():
    assert one_block(1.0001).survival(0) == pytest.approx(2e-4, rel=1e-3)


def test_radii_of_the_presets():
    assert SBM().spectral_radius == pytest.approx(1.855, abs=5e-4)
    assert SBM(preset="subcritical").spectral_radius == pytest.approx(0.767, abs=5e-4)
    assert ChungLu().spectral_radius == pytest.approx(2)
    for preset, c in (("supercritical", 5), ("subcritical", 2)):
        radius = Kernel(n=10**7, preset=preset).spectral_radius
        assert radius == pytest.approx(4 * c / math.pi**2, rel=1e-5)


@pytest.mark.parametrize("name", SMALL_MODELS)
def test_subcritical_values_match_dense_algebra(name):
    model = SMALL_MODELS[name]("subcritical")
    process, matrix = BranchingProcess(model), dense(model)
    assert process.spectral_radius == pytest.approx(np.linalg.eigvalsh(matrix)[-1])
    progeny = np.linalg.solve(np.eye(SIZE) - matrix, np.ones(SIZE))
    assert process.total_progeny(np.arange(SIZE)) == pytest.approx(progeny)

    def largest_moment(rate):
        moments = np.ones(SIZE)
        for _ in range(3000):
            moments = np.exp(np.minimum(rate + matrix @ (moments - 1), 10))
        return moments.max()

    rate, factor = process.tail_constants()
    assert 0.85 * factor < largest_moment(0.995 * rate) < factor
    assert largest_moment(1.005 * rate) > 1000


@pytest.mark.parametrize("name", SMALL_MODELS)
def test_survival_and_dual_match_plain_iteration(name):
    model = SMALL_MODELS[name]("supercritical")
    process, matrix, nodes = BranchingProcess(model), dense(model), np.arange(SIZE)
    rho = np.ones(SIZE)
    for _ in range(500):
        rho = 1 - np.exp(-matrix @ rho)
    assert process.survival(nodes) == pytest.approx(rho)
    dual, dual_matrix = process.dual(), matrix * (1 - rho)
    assert dual.kernel(3, nodes[4:]) == pytest.approx(SIZE * dual_matrix[3, 4:])
    assert dual.spectral_radius == pytest.approx(np.linalg.eigvals(dual_matrix).real.max())
    progeny = np.linalg.solve(np.eye(SIZE) - dual_matrix, np.ones(SIZE))
    assert dual.total_progeny(nodes) == pytest.approx(progeny)


def test_the_largest_models_need_no_matrix():
    for small, large in ((SBM(), SBM(n=10**9)), (Kernel(), Kernel(n=10**7))):
        expected = BranchingProcess(small).survival(0)
        assert BranchingProcess(large).survival(0) == pytest.approx(expected, rel=1e-3)
    model = Kronecker(k=24)
    assert BranchingProcess(model).spectral_radius == pytest.approx(model.spectral_radius)
    assert model.expected_degree(model.n - 1) == pytest.approx(1.2**24 - 0.9**24)


@pytest.mark.parametrize("n", [500, 10**4, 10**6])
def test_a_narrow_band_and_a_singular_diagonal(n):
    class Line(Model):
        def probability(self, i, j):
            return 0.3 / (1.0 * (i - j)) ** 2

    model = Line()
    model.n = n
    degree = 0.6 * math.pi**2 / 6
    assert model.spectral_radius == pytest.approx(degree, rel=0.01)
    assert model.expected_degree(n // 2) == pytest.approx(degree, rel=0.01)


def test_a_critical_model():
    assert regime(SBM(shares=[1], affinity=1)) == "critical"
    assert one_block(1).survival(0) == 0
    with pytest.raises(ValueError, match="critical"):
        one_block(1).total_progeny(0)
    with pytest.raises(ValueError, match="critical"):
        one_block(1).dual().tail_constants()


def test_a_reducible_model():
    model = SBM(n=400, shares=[0.25] * 4, affinity=np.diag([8, 2, 0, 4]))
    survival = BranchingProcess(model).survival([0, 100, 200, 300])
    assert survival == pytest.approx([0.796812, 0, 0, 0], abs=1e-6)
    with pytest.raises(ValueError, match="dual"):
        BranchingProcess(model).tail_constants()
    halves = BranchingProcess(SBM(shares=[0.5, 0.5], affinity=np.diag([1, 0.2])))
    assert halves.tail_constants().rate == pytest.approx(0.5 - 1 - math.log(0.5), rel=1e-6)


def test_a_model_without_edges():
    process = BranchingProcess(Network(nx.empty_graph(100), p=0.5))
    assert (process.spectral_radius, process.total_progeny(0), process.survival(0)) == (0, 1, 0)
    with pytest.raises(ValueError, match="no edges"):
        process.tail_constants()


@pytest.mark.parametrize(
    ("model", "broken"),
    [
        (SBM(), []),
        (SBM(shares=[0.5, 0.5], affinity=[[1, 3], [3, 5]]), ["Assumption 2"]),
        (
            SBM(shares=[0.5, 0.5], affinity=np.diag([2, 1])),
            ["not critical", "irreducible", "Assumption 1"],
        ),
        (ChungLu(weights=[0, 1, 1]), ["positive weights"]),
        (Kronecker(), []),
        (Kronecker(preset="subcritical"), ["giant component"]),
        (Kronecker(zeta=0.99, beta=0.55, gamma=0.2), ["ordered initiator"]),
        (Kernel(), []),
        (Network(), ["kernel model"]),
    ],
)
def test_assumptions(model, broken):
    assert [assumption.name for assumption in assumptions(model) if not assumption.holds] == broken
