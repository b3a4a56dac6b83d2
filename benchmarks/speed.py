"""Time gym-influence beside its peers, and print the tables of docs/performance.md.

    pip install ".[bench]"
    python benchmarks/speed.py --networks FOLDER

FOLDER holds SNAP's CA-GrQc.txt and facebook_combined.txt. The exit status is 1 if a peer's mean
component size differs from ours. A missed target is printed, and is no error.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import contestants as side
from harness import Contestant, disagreement, race

MODELS = ("SBM", "ChungLu", "Kronecker", "Network", "Kernel")
REGIMES = ("supercritical", "subcritical")
MOST_STANDARD_ERRORS = 4


class Row(NamedTuple):
    work: str
    ours: Contestant
    peers: dict[str, Contestant]
    target: float | None  # the least speed-up


def peer_rows(networks: Path | None) -> Iterator[Row]:
    for n, name, target in ((10**4, "10⁴", 60), (10**6, "10⁶", 5000)):
        peers = {"igraph": partial(side.igraph_sbm, n)}
        yield Row(f"SBM, n={name}", partial(side.step, "SBM", n=n), peers, target)
    for regime, mean_square, target in zip(REGIMES, (2.0, 0.8), (5, 500), strict=True):
        peers = {
            "igraph Static_Fitness": partial(side.igraph_fitness, 10**5, mean_square),
            "igraph Chung_Lu": partial(side.igraph_chung_lu, 10**5, mean_square),
            "NetworKit": partial(side.networkit_chung_lu, 10**5, mean_square),
        }
        ours = partial(side.step, "ChungLu", n=10**5, preset=regime)
        yield Row(f"Chung–Lu, n=10⁵, {regime}", ours, peers, target)
    initiators = ((0.9, 0.3, 0.6), (0.8, 0.28, 0.55))
    for regime, initiator, target in zip(REGIMES, initiators, (3, 100), strict=True):
        ours = partial(side.step, "Kronecker", k=16, preset=regime)
        peers = {"whole graph": partial(side.whole_kronecker, *initiator)}
        yield Row(f"Kronecker, k=16, {regime}", ours, peers, target)
    for regime, height, target in zip(REGIMES, (5, 2), (3, 100), strict=True):
        ours = partial(side.step, "Kernel", n=10**5, preset=regime)
        peers = {"whole graph": partial(side.whole_kernel, 10**5, height)}
        yield Row(f"Kernel, n=10⁵, {regime}", ours, peers, target)
    for name, values, target in (
        ("CA-GrQc", (0.1, 0.3), 2),
        ("facebook_combined", (0.01, 0.05), 5),
    ):
        for p in values if networks else ():
            path = networks / f"{name}.txt"
            peers = {
                "CyNetDiff": partial(side.cynetdiff_cascade, path, p),
                "PyNetIM": partial(side.pynetim_cascade, path, p),
            }
            yield Row(
                f"{name}, p={p}", partial(side.step, "Network", graph=path, p=p), peers, target
            )
    cartpole = {"CartPole-v1": side.cartpole_step}
    for model in MODELS:
        ours = partial(side.step, model, hidden_reward=False)
        yield Row(f"Degree only, {model}", ours, cartpole, None if model == "Kernel" else 1)
    for model in MODELS:
        ours = partial(side.vector_step, model, "vector_entry_point")
        peers = {"SyncVectorEnv": partial(side.vector_step, model, "sync")}
        yield Row(f"1,024 copies, {model}", ours, peers, 20)
    yield Row("`d-ucb`, act + observe", side.d_ucb_round, cartpole, 0.5)


def growth_rows() -> Iterator[tuple[str, Contestant, Contestant]]:
    for regime in REGIMES:
        for model, name, small, large in (
            ("SBM", "n from 10⁴ to 10⁹", {"n": 10**4}, {"n": 10**9}),
            ("ChungLu", "n from 10⁵ to 10⁶", {"n": 10**5}, {"n": 10**6}),
            ("Kernel", "n from 10⁵ to 10⁶", {"n": 10**5}, {"n": 10**6}),
            ("Kronecker", "n from 2¹⁶ to 2¹⁹", {"k": 16}, {"k": 19}),
        ):
            ours = partial(side.step, model, preset=regime)
            yield f"{model}, {regime}, {name}", partial(ours, **small), partial(ours, **large)


def duration(seconds: float) -> str:
    for unit, scale in (("s", 1), ("ms", 1e3)):
        if seconds * scale >= 1:
            return f"{seconds * scale:.3g} {unit}"
    return f"{seconds * 1e6:.3g} µs"


def line(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    print()
    line(*cells)
    line(*["---"] * len(cells))


def compare_with_peers(rows: list[Row], turns: int, seconds: float) -> bool:
    header(
        "Work", "Ours", "Peer", "Speed-up", "Target", "Mean, ours / peer", "Peak MB, ours / peer"
    )
    all_agree = True
    for row in rows:
        ours, *others = race([row.ours, *row.peers.values()], turns, seconds)
        name, fastest = min(zip(row.peers, others, strict=True), key=lambda pair: pair[1].median)
        ratio = fastest.median / ours.median
        checked = sorted((peer for peer in others if peer.sizes), key=lambda peer: peer.median)
        agree = all(disagreement(ours, peer) < MOST_STANDARD_ERRORS for peer in checked)
        all_agree &= agree
        means = " / ".join(
            f"{statistics.fmean(r.sizes):,.1f}" for r in (ours, *checked[:1]) if checked
        )
        line(
            row.work,
            duration(ours.median),
            f"{name}: {duration(fastest.median)}",
            f"{ratio:,.0f}×" if ratio >= 100 else f"{ratio:.1f}×",
            "" if row.target is None else f"{row.target:,}×" + " **missed**" * (ratio < row.target),
            means + " **differ**" * (not agree),
            f"{ours.megabytes:.0f} / {fastest.megabytes:.0f}",
        )
    return all_agree


def measure_growth(only: str, turns: int, seconds: float) -> None:
    header("Growth", "Step, small / large", "Time ratio", "Mean size ratio", "Peak MB, large")
    for name, *sides in growth_rows():
        if only in f"growth {name}":
            small, large = race(sides, turns, seconds)
            line(
                name,
                f"{duration(small.median)} / {duration(large.median)}",
                f"{large.median / small.median:.1f}",
                f"{statistics.fmean(large.sizes) / statistics.fmean(small.sizes):,.1f}",
                f"{large.megabytes:.0f}",
            )


def seconds_to_run(code: str, **environment: str) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", code], check=True, env=os.environ | environment)
    return time.perf_counter() - start


def measure_start(turns: int) -> None:
    header("From a new interpreter to the first step", "Cold cache (15 s)", "Warm cache (2 s)")
    for model in MODELS:
        code = (
            f"import gymnasium; env = gymnasium.make('gym_influence:InfluenceMax-{model}-v0');"
            "env.reset(); env.step(0)"
        )
        with tempfile.TemporaryDirectory() as cache:
            cold, *warm = (seconds_to_run(code, NUMBA_CACHE_DIR=cache) for _ in range(4))
        line(model, duration(cold), duration(statistics.median(warm)))
    pairs = [
        [seconds_to_run(f"import {name}") for name in ("gym_influence", "gymnasium")]
        for _ in range(turns)
    ]
    ours, theirs = map(statistics.median, zip(*pairs, strict=True))
    print(f"\n`import gym_influence` takes {ours / theirs:.2f} times `import gymnasium` (1.3).")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--networks", type=Path, default=os.environ.get("GYM_INFLUENCE_NETWORKS"))
    parser.add_argument("--only", default="", help='text in a row\'s name, "growth" or "start"')
    parser.add_argument("--turns", type=int, default=11)
    parser.add_argument("--seconds", type=float, default=0.15, help="the length of a turn")
    options = parser.parse_args()
    if options.networks is None:
        print("No --networks folder: the rows on real networks are left out.")
    rows = [row for row in peer_rows(options.networks) if options.only in row.work]
    agree = not rows or compare_with_peers(rows, options.turns, options.seconds)
    if options.only.startswith("growth") or not options.only:
        measure_growth(options.only, options.turns, options.seconds)
    if options.only in ("", "start"):
        measure_start(options.turns)
    return 0 if agree else 1


if __name__ == "__main__":
    sys.exit(main())
