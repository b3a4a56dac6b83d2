"""Time and memory of loading a large edge list, beside networkx.read_edgelist.

    python benchmarks/loading.py [--edges 10000000] [--quick]

Every load runs in a fresh process, with the file in the page cache and the kernels compiled.
Both readers use one thread, so times are processor times, which other work disturbs less than
the clock. They include importing the reader. Peak memory needs Linux or macOS.
"""

import argparse
import gzip
import multiprocessing
import resource
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

EDGES_PER_NODE = 10
ROWS_AT_ONCE = 500_000


class Load(NamedTuple):
    seconds: float
    without_import: float
    peak_gb: float
    edges: int


def write_edges(path: Path, edges: int, row: str) -> None:
    """Uniform random pairs in random order, which is the worst case for the processor's caches."""
    rng = np.random.default_rng(0)
    with path.open("w") as file:
        for start in range(0, edges, ROWS_AT_ONCE):
            count = min(ROWS_AT_ONCE, edges - start)
            sources, targets = rng.integers(edges // EDGES_PER_NODE, size=(2, count)).tolist()
            file.write("".join(map(row.format, sources, targets, rng.random(count).tolist())))


def load_with_ours(path: Path, options: dict[str, Any]) -> Load:
    start = time.process_time()
    from gym_influence.readers import read_graph

    read_graph(path.with_name("tiny.txt"))  # loads the compiled kernels
    imported = time.process_time()
    graph = read_graph(path, **options)
    end = time.process_time()
    return Load(end - start, end - imported, peak_gb(), len(graph.sources))


def load_with_networkx(path: Path) -> Load:
    start = time.process_time()
    import networkx as nx

    imported = time.process_time()
    graph = nx.read_edgelist(path)
    end = time.process_time()
    edges = graph.number_of_edges() - nx.number_of_selfloops(graph)
    return Load(end - start, end - imported, peak_gb(), edges)


def peak_gb() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e9


def in_fresh_process(load: Callable[..., Load], *arguments: Any) -> Load:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(load, *arguments).result()


def measure(folder: Path, edges: int) -> dict[str, Load]:
    (folder / "tiny.txt").write_text("a b\nb c\n")
    in_fresh_process(load_with_ours, folder / "tiny.txt", {})
    path, packed = folder / "edges.txt", folder / "edges.txt.gz"
    loads = {}
    for name, count, row, options in [
        ("a tenth of the edges", edges // 10, "{} {}\n", {}),
        ("text names", edges, "user{},user{}\n", {}),
        ("probabilities", edges, "{} {} {:.6f}\n", {"p": 3, "merge": "mean"}),
        ("integer ids", edges, "{} {}\n", {}),
    ]:
        write_edges(path, count, row)
        loads[name] = in_fresh_process(load_with_ours, path, options)
    with path.open("rb") as plain, gzip.open(packed, "wb", compresslevel=1) as target:
        shutil.copyfileobj(plain, target)
    loads["gzip"] = in_fresh_process(load_with_ours, packed, {})
    loads["networkx"] = in_fresh_process(load_with_networkx, path)
    return loads


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--edges", type=int, default=10_000_000)
    parser.add_argument("--quick", action="store_true", help="100,000 edges")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        loads = measure(Path(folder), 100_000 if arguments.quick else arguments.edges)

    peer, small = loads["networkx"], loads.pop("a tenth of the edges")
    if {load.edges for load in loads.values()} != {peer.edges}:
        sys.exit(f"The readers disagree on the number of edges: {loads}")
    print(f"{'':15}{'seconds':>9}{'of networkx':>13}{'peak GB':>9}")
    for name, load in loads.items():
        print(f"{name:15}{load.seconds:9.1f}{load.seconds / peer.seconds:13.3f}{load.peak_gb:9.2f}")
    growth = loads["integer ids"].without_import / small.without_import
    print(f"Ten times the edges take {growth:.1f} times as long, imports aside.")


if __name__ == "__main__":
    main()
