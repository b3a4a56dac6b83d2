"""Imports run one way, and importing the package stays light."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent

# A part may import from itself and from earlier layers only.
LAYERS = [
    {"_checks", "_jit", "registration"},
    {"readers", "labels", "__init__"},
    {"models"},
    {"feedback", "theory"},
    {"game"},
    {"rendering", "frames"},
    {"env"},
    {"vector", "wrappers"},
    {"experiments"},
    {"cli"},
    {"__main__"},
]
LAYER_OF = {part: number for number, layer in enumerate(LAYERS) for part in layer}


def imported_names(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import, which this test cannot follow"
            yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)


def test_imports_run_one_way():
    package = ROOT / "gym_influence"
    for path in package.rglob("*.py"):
        part = path.relative_to(package).parts[0].removesuffix(".py")
        for top, *rest in imported_names(path):
            assert top != "agents" or part == "experiments", f"{path} imports agents"
            if top == "gym_influence":
                target = rest[0] if rest and rest[0] != "__version__" else "__init__"
                is_peer = {part, target} == {"rendering", "frames"} or part == target
                assert is_peer or LAYER_OF[target] < LAYER_OF[part], f"{path} imports {target}"


def test_a_policy_cannot_import_the_environment():
    tops = {name[0] for path in (ROOT / "agents").rglob("*.py") for name in imported_names(path)}
    assert "numpy" in tops
    assert "gym_influence" not in tops


@pytest.mark.parametrize("package", ["gym_influence", "agents"])
def test_importing_loads_nothing_heavy(package):
    code = f"import sys, {package}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert package in loaded
    assert not {"numba", "matplotlib", "torch", "pandas", "networkx"} & set(loaded)
