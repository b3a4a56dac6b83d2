"""Times contestants in turn, each in a process of its own, so that its memory can be told apart."""

import math
import multiprocessing
import resource
import statistics
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from multiprocessing.connection import Connection

# A contestant sets itself up and returns its unit of work, which returns a component size or None.
Work = Callable[[], float | None]
Contestant = Callable[[], Work]


@dataclass
class Result:
    seconds: list[float] = field(default_factory=list)  # a unit of work, one mean for each turn
    sizes: list[float] = field(default_factory=list)
    megabytes: float = 0.0

    @property
    def median(self) -> float:
        return statistics.median(self.seconds)


def _serve(contestant: Contestant, connection: Connection) -> None:
    work = contestant()
    work()
    connection.send(None)
    while repeats := connection.recv():
        start = time.perf_counter()
        sizes = [work() for _ in range(repeats)]
        elapsed = time.perf_counter() - start
        connection.send((elapsed / repeats, [size for size in sizes if size is not None]))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    connection.send(peak / (2**20 if sys.platform == "darwin" else 2**10))


def race(contestants: Sequence[Contestant], turns: int, seconds: float) -> list[Result]:
    """Give each contestant `turns` turns of about `seconds`, one after the other."""
    context = multiprocessing.get_context("spawn")
    connections, processes, repeats = [], [], []
    for contestant in contestants:
        ours, theirs = context.Pipe()
        processes.append(context.Process(target=_serve, args=(contestant, theirs), daemon=True))
        processes[-1].start()
        theirs.close()
        ours.recv()
        count = 1
        while True:
            ours.send(count)
            unit = ours.recv()[0]
            if unit * count > seconds / 4:
                break
            count *= 4
        connections.append(ours)
        repeats.append(math.ceil(seconds / unit))
    results = [Result() for _ in contestants]
    for _ in range(turns):
        for connection, count, result in zip(connections, repeats, results, strict=True):
            connection.send(count)
            unit, sizes = connection.recv()
            result.seconds.append(unit)
            result.sizes += sizes
    for connection, process, result in zip(connections, processes, results, strict=True):
        connection.send(0)
        result.megabytes = connection.recv()
        process.join()
    return results


def disagreement(one: Result, other: Result) -> float:
    """Return the gap between two mean sizes, in standard errors."""
    variance = statistics.pvariance(map(float, one.sizes + other.sizes))
    error = math.sqrt(variance * (1 / len(one.sizes) + 1 / len(other.sizes)))
    gap = abs(statistics.fmean(one.sizes) - statistics.fmean(other.sizes))
    return gap / error if gap else 0.0
