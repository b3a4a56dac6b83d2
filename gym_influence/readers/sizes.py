"""Declared numbers of nodes and edges: finding them, and holding the file to them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gym_influence.readers import limits
from gym_influence.readers.errors import ReadError, counted
from gym_influence.readers.fields import Row
from gym_influence.readers.names import integer_ids
from gym_influence.readers.numerals import is_count
from gym_influence.readers.request import Request

_COUNT = r"(\d{1,3}(?:,\d{3}){1,9}|\d{1,40})"
_SNAP_NODES = re.compile(rf"(?:^#|[\d,;])\s*nodes\s*[:=]\s*{_COUNT}", re.I)
_SNAP_EDGES = re.compile(rf"(?:^#|[\d,;])\s*edges\s*[:=]\s*{_COUNT}", re.I)
_THREE_COUNTS = re.compile(r"%+\s*(\d{1,40})\s+(\d{1,40})\s+(\d{1,40})")
_KONECT = re.compile(r"%\s*(sym|asym|bip)\b")
_DIRECTED = re.compile(r"[#%]\s*directed\b(?!\W*(false|no|0)\b)", re.I)
_SETTLE = "pass header=True if it gives the size, or header=False if it is an edge"


@dataclass(frozen=True)
class Size:
    """A declaration. `right` counts the second side of a two-mode network."""

    line: int
    nodes: int | None
    pairs: int | None
    right: int | None = None
    in_comment: bool = False

    def check_limits(self) -> None:
        limits.check_nodes((self.nodes or 0), self.line)
        limits.check_nodes((self.right or 0), self.line)
        limits.check_pairs(self.pairs or 0, self.line)

    def matches(self, rows: int) -> bool:
        if self.pairs is None or (self.in_comment and rows > self.pairs):
            return True
        return rows in (self.pairs, 2 * self.pairs)


def konect_kind(comments: list[Row]) -> str | None:
    found = _KONECT.match(comments[0].cells[0]) if comments else None
    return found[1] if found else None


def says_directed(comments: list[Row]) -> bool:
    return konect_kind(comments) == "asym" or any(_DIRECTED.match(row.cells[0]) for row in comments)


def size_in_comments(comments: list[Row]) -> Size | None:
    """SNAP's "# Nodes: n Edges: m", KONECT's "% m n n" or Network Repository's "% n n m"."""
    counts: dict[re.Pattern[str], int] = {}
    last = 0
    for line, (text,) in comments:
        if three := _THREE_COUNTS.fullmatch(text):
            first, second, third = map(int, three.groups())
            if konect_kind(comments) or second == third:
                return Size(line, second, first, third, in_comment=True)
            if first == second:
                return Size(line, first, third, in_comment=True)
        for pattern in (_SNAP_NODES, _SNAP_EDGES):
            if found := pattern.search(text):
                counts[pattern], last = int(found[1].replace(",", "")), line
    if not counts:
        return None
    return Size(last, counts.get(_SNAP_NODES), counts.get(_SNAP_EDGES), in_comment=True)


def size_in_rows(rows: list[Row]) -> Size | None:
    """The rows "n", "n m" or "n n m", or n above m."""
    numeric = [row for row in rows if all(map(is_count, row.cells))]
    counts = [int(cell) for row in numeric for cell in row.cells]
    if not 1 <= len(counts) <= 3:
        return None
    if len(counts) == 3:
        return Size(numeric[0].line, counts[0], counts[2], counts[1])
    return Size(numeric[0].line, counts[0], counts[1] if len(counts) == 2 else None)


def oriented(size: Size, rows: int, highest_id: int) -> Size:
    """Some files give the number of edges first, or alone."""
    if size.right is not None or size.in_comment or size.nodes != rows or size.pairs == rows:
        return size
    swapped = Size(size.line, size.pairs, size.nodes)
    return swapped if size.pairs in (None, highest_id, highest_id + 1) else size


def first_row_is_size(first: Row, keys: np.ndarray) -> bool:
    """Whether a row as wide as the edges below it (`keys`) gives their number and the nodes'."""
    counts = [int(cell) for cell in first.cells]
    rows = len(keys)
    if rows == 0:
        return False
    low, high = int(keys.min()), int(keys.max())
    doubt = f"{' '.join(first.cells)} may be an edge or the size of the network"

    def is_node(count: int) -> bool:
        return count <= high and bool((keys == count).any())

    def holds_ids(nodes: int) -> bool:
        return nodes >= 2 and (high < nodes or (high == nodes and low > 0))

    def is_exact(nodes: int) -> bool:
        return nodes == high + (low == 0) or nodes == len(np.unique(keys))

    if len(counts) == 3:
        nodes, columns, pairs = counts
        if nodes == columns and holds_ids(nodes) and pairs >= rows > 1:
            return True  # if rows are missing, the caller says so
        if pairs == rows > 5 and [nodes, columns] == keys.max(axis=0).tolist():
            raise ReadError(f"{doubt}: {_SETTLE}", first.line)
        return False

    nodes, pairs = counts
    if low < 0:  # the names are text
        if high < 0 and pairs > rows > 1:
            raise ReadError(f"{doubt}, and then the file is truncated: {_SETTLE}", first.line)
        return pairs == rows and not is_node(nodes) and nodes >= len(np.unique(keys))
    if pairs == rows and (holds_ids(nodes) or is_exact(nodes)):
        if is_node(pairs) and (is_node(nodes) or not is_exact(nodes)):
            raise ReadError(f"{doubt}: {_SETTLE}", first.line)
        return True
    if nodes == rows and holds_ids(pairs) and not is_node(nodes) and is_exact(pairs):
        if nodes > high + 1 and rows > 5:
            return True
        raise ReadError(f"{doubt}: {_SETTLE}", first.line)
    if not holds_ids(nodes) or (low > 1 and rows < 20):
        return False
    beyond_ids = pairs > high + 1
    if beyond_ids and 2 * pairs == rows and is_exact(nodes):
        return True
    if pairs > rows:
        # As an edge it would join the highest ids, or come first with a new highest id.
        doubtful = beyond_ids or (nodes > high and rows >= 20)
    else:
        doubtful = beyond_ids and rows >= 20 and is_exact(nodes)
    if doubtful:
        raise ReadError(
            f"{doubt}, and then the file is truncated or miscounted, with "
            f"{counted(rows, 'row')}: {_SETTLE}",
            first.line,
        )
    return False


def check_rows(size: Size, rows: int, mend: str) -> None:
    if not size.matches(rows):
        cause = "truncated" if rows < (size.pairs or 0) else "miscounted"
        raise ReadError(
            f"{counted(size.pairs or 0, 'edge')} declared, but {rows:,} listed: "
            f"the file is {cause}; {mend}",
            size.line,
        )


def with_declared_nodes(
    ends: np.ndarray, names: Sequence[Any], declared: int | None, request: Request
) -> tuple[np.ndarray, Sequence[Any]]:
    """Add the nodes that no edge mentions, where the ids show which they are."""
    if declared is None or declared == len(names):
        return ends, names
    ids = integer_ids(names)
    if ids is not None:
        base = 0 if len(ids) and ids[0] == 0 else 1
        if len(ids) == 0 or (ids[0] >= 0 and ids[-1] < base + declared):
            return (ids - base).astype(np.int32)[ends], range(base, base + declared)
    request.warn(
        f"{counted(declared, 'node')} declared, but the edges have {len(names):,} whose ids do "
        "not run up to that number: kept the nodes of the edges"
    )
    return ends, names
