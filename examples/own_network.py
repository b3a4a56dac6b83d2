"""Play on your own network, and see the results under your own node names.

python examples/own_network.py                          # a made-up spreadsheet export
python examples/own_network.py friends.csv --p 0.1      # one probability for all edges
python examples/own_network.py friends.csv --p Weight --merge mean
"""

import argparse
import tempfile
from collections import Counter
from pathlib import Path

import gymnasium
import networkx as nx
import numpy as np

import agents
import gym_influence  # noqa: F401  (registers the environments)


def write_example(path: Path) -> None:
    """Les Misérables as a European spreadsheet saves it: a title, semicolons, decimal commas."""
    rows = ["Who talks to whom;;", ";;", "Source;Target;Chance"]
    for one, other, scenes in nx.les_miserables_graph().edges(data="weight"):
        rows.append(f"{one};{other};{1 - 0.95**scenes:.3f}".replace(".", ","))
    path.write_text("\n".join(rows) + "\n", encoding="utf-8-sig")


def number_or_column(text: str) -> float | str:
    try:
        return int(text) if text.isdigit() else float(text)
    except ValueError:
        return text


def play(env: gymnasium.Env, horizon: int) -> None:
    agent = agents.make("d-ucb", env, seed=0)
    env.reset(seed=0)
    picks = Counter()
    for _ in range(horizon):
        action = agent.act()
        observation, *_ = env.step(action)
        agent.observe(action, observation)
        picks[env.unwrapped.node_names[action]] += 1
    name, count = picks.most_common(1)[0]
    print(f"d-UCB chose {name} in {count:,} of {horizon:,} rounds")


def print_most_influential(env: gymnasium.Env) -> None:
    names, truth = env.unwrapped.node_names, env.unwrapped.ground_truth()
    nodes = np.arange(len(names))
    influence, stderr = truth.influence(nodes), truth.stderr(nodes)
    print("Most influential:")
    for node in np.argsort(-influence)[:5]:
        print(f"  {names[node]!s:20} {influence[node]:8.2f} +/- {stderr[node]:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("path", nargs="?", type=Path)
    parser.add_argument("--p", type=number_or_column, help="a probability, or a column of them")
    parser.add_argument("--merge", choices=["mean", "max", "noisy-or"])
    parser.add_argument("--quick", action="store_true", help="500 rounds, and no ground truth")
    arguments = parser.parse_args()
    horizon = 500 if arguments.quick else 10_000
    with tempfile.TemporaryDirectory() as folder:
        path, p = arguments.path, arguments.p
        if path is None:
            path, p = Path(folder, "novel.csv"), "Chance" if p is None else p
            write_example(path)
        env = gymnasium.make(
            "InfluenceMax-Network-v0", graph=path, p=p, merge=arguments.merge, horizon=horizon
        )
    model = env.unwrapped.model
    print(f"{model.n:,} nodes, {model.n_edges:,} edges", *model.graph.notes, sep="\n  ")
    play(env, horizon)
    if not arguments.quick:
        print_most_influential(env)


if __name__ == "__main__":
    main()
