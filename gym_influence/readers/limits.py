"""The largest input that is read. docs/networks.md lists the same figures."""

from gym_influence.readers.errors import ReadError

NODES = 50_000_000
EDGES = 50_000_000
LISTED_PAIRS = 2 * EDGES  # many files give every edge in both directions
UNPACKED_BYTES = 4 << 30
LINE_BYTES = 8 << 20
NESTING = 200

# Networks pack at up to about 50 to 1. Watching the ratio stops a decompression bomb at once.
PACKING_RATIO = 200
RATIO_APPLIES_FROM = 32 << 20


def check_nodes(count: int, line: int | None = None) -> None:
    if count > NODES:
        raise ReadError(f"{count:,} nodes are over the limit of {NODES:,}", line)


def check_edges(count: int, line: int | None = None) -> None:
    if count > EDGES:
        raise ReadError(f"{count:,} edges are over the limit of {EDGES:,}", line)


def check_pairs(count: int, line: int | None = None) -> None:
    if count > LISTED_PAIRS:
        raise ReadError(
            f"{count:,} pairs are over the limit of {EDGES:,} edges, each listed twice", line
        )


def check_bytes(count: int) -> None:
    if count > UNPACKED_BYTES:
        raise ReadError(f"the content is over the limit of {UNPACKED_BYTES:,} bytes")
