"""Saitou and Nei's neighbour joining."""

from collections.abc import Sequence

import numpy as np

Join = tuple[int, float, int, float]  # two nodes, each with the length of its branch


def neighbour_joining(distances: np.ndarray) -> list[Join]:
    """Leaves are nodes 0 to n - 1, and join ``i`` makes node ``n + i``. The last join is the root."""
    matrix, nodes, joins = np.array(distances, dtype=np.float64), list(range(len(distances))), []
    while len(nodes) > 1:
        size, totals = len(nodes), matrix.sum(axis=1)
        criterion = (size - 2) * matrix - totals - totals[:, None]
        np.fill_diagonal(criterion, np.inf)
        a, b = sorted(divmod(int(np.argmin(criterion)), size))
        apart = float(matrix[a, b])
        to_a = float(np.clip(apart / 2 + (totals[a] - totals[b]) / (2 * max(size - 2, 1)), 0, max(apart, 0)))
        joins.append((nodes[a], to_a, nodes[b], max(apart - to_a, 0)))
        matrix[a] = matrix[:, a] = (matrix[a] + matrix[b] - apart) / 2
        matrix[b], nodes[a] = matrix[-1], len(distances) + len(joins) - 1
        matrix[:, b], nodes[b] = matrix[:, -1], nodes[-1]
        matrix = matrix[:-1, :-1]
        nodes.pop()
    return joins


def quoted(name: str) -> str:
    """As Newick and NEXUS want a name with spaces or punctuation."""
    return "'" + " ".join(name.replace("'", "''").splitlines()) + "'"


def newick(joins: Sequence[Join], names: Sequence[str]) -> str:
    texts = dict(enumerate(map(quoted, names)))
    for number, (a, to_a, b, to_b) in enumerate(joins):
        texts[len(names) + number] = f"({texts.pop(a)}:{to_a:.6g},{texts.pop(b)}:{to_b:.6g})"
    return "".join(texts.values()) + ";\n"
