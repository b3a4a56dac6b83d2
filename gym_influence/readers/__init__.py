"""Network files and in-memory networks, read into one simple undirected graph."""

from gym_influence.readers.graph import Graph
from gym_influence.readers.read import read_graph

__all__ = ["Graph", "read_graph"]
