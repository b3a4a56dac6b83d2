"""Delimited text, which may be an edge list, an adjacency list or a matrix."""

from gym_influence.readers import dense
from gym_influence.readers.adjacency import read_adjacency
from gym_influence.readers.edge_list import read_edge_list
from gym_influence.readers.listing import Listing
from gym_influence.readers.preamble import count_preamble
from gym_influence.readers.request import Request
from gym_influence.readers.sample import take_sample
from gym_influence.readers.sizes import konect_kind
from gym_influence.readers.text import Text


def read_table(text: Text, request: Request) -> Listing:
    sample = take_sample(text, request)
    if request.format == "adjacency":
        return read_adjacency(text, sample, request)
    forced = request.format == "matrix"
    may_be_matrix = forced or not (
        request.format or request.columns or konect_kind(sample.comments)
    )
    if may_be_matrix and (layout := dense.labelled_matrix(sample)):
        return dense.read_matrix(text, sample, layout, request)
    preamble = count_preamble(sample.rows, request)
    if may_be_matrix and (layout := dense.plain_matrix(sample, preamble, forced)):
        return dense.read_matrix(text, sample, layout, request)
    return read_edge_list(text, sample, preamble, request)
