"""Measure how a comparison's time and memory grow with the horizon and with the seeds.

    python benchmarks/scaling.py [--quick]

Each row is a fresh `gym-influence compare` process with one job, from its start to its report.
All start from a folder that already holds the ground truth, whose cost is constant and would hide
the growth. Linear growth shows as a constant cost for each round. Needs a Unix.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

AGENTS = ("d-ucb", "random")
MEGABYTE = 2**20 if sys.platform == "darwin" else 2**10  # in the units of ru_maxrss


def measure(out: Path, horizon: int, seeds: int) -> tuple[float, float]:
    """Return the CPU seconds and the peak megabytes of one comparison."""
    command = [sys.executable, "-m", "gym_influence", "compare", "--agents", ",".join(AGENTS)]
    command += ["--horizon", str(horizon), "--seeds", str(seeds), "--jobs", "1", "--quiet"]
    process = subprocess.Popen([*command, "--out", out], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"failed: {' '.join(command)}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / MEGABYTE


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="a tenth of each horizon")
    scale = 1_000 if parser.parse_args().quick else 10_000
    sizes = [(10 * scale, 2), (100 * scale, 2), (scale, 20), (scale, 200)]
    with tempfile.TemporaryDirectory() as temporary:
        root = Path(temporary)
        measure(root / "first", 10, 1)

        def with_truth(horizon: int, seeds: int) -> tuple[float, float]:
            out = Path(tempfile.mkdtemp(dir=root))
            for part in ("truth", "tasks"):
                shutil.copytree(root / "first" / part, out / part)
            manifest = json.loads((root / "first" / "manifest.json").read_text())
            for task in manifest["tasks"].values():
                task["horizon"] = horizon
            (out / "manifest.json").write_text(json.dumps(manifest))
            return measure(out, horizon, seeds)

        floor = min(with_truth(10, 2)[0] for _ in range(3))
        print("| Horizon | Seeds | CPU seconds | Less start-up, µs a round | Peak MB |")
        print("|--:|--:|--:|--:|--:|")
        for horizon, seeds in sizes:
            seconds, memory = with_truth(horizon, seeds)
            per_round = 1e6 * (seconds - floor) / (horizon * seeds * len(AGENTS))
            row = f"| {horizon:,} | {seeds} | {seconds:.1f} | {per_round:.1f} | {memory:.0f} |"
            print(row, flush=True)
        print(f"\nStart-up and report: {floor:.1f} CPU seconds.")


if __name__ == "__main__":
    main()
