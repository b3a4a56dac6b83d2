def edges_of(graph):
    names = graph.names
    return {
        frozenset((names[u], names[v])) for u, v in zip(graph.sources, graph.targets, strict=True)
    }


def probabilities_of(graph):
    ends = zip(graph.sources, graph.targets, graph.probabilities.tolist(), strict=True)
    return {frozenset((graph.names[u], graph.names[v])): p for u, v, p in ends}


def pairs(*edges):
    return {frozenset(edge) for edge in edges}


def weighted(*edges):
    return {frozenset((u, v)): p for u, v, p in edges}
