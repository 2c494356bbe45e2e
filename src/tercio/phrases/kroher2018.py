"""Kroher, Pikrakis and Díaz-Báñez (2018): cut at rests near even spacing, then cluster the phrases."""

from collections.abc import Sequence

import numpy as np

from tercio.melody import Notes, Span, repeat_labels
from tercio.notes.tuning import semitones
from tercio.phrases.distances import distance_matrix

PUBLISHED_DURATION_S = (1.86, 4.61)
PUBLISHED_SIGMA_S = 0.88
_MOST_CLUSTERS = 60
_LEAST_REST_S = 1e-6  # keeps equation 3 from being zero everywhere in notes without rests


def cut(notes: Notes, count: int, sigma_s: float) -> np.ndarray:
    """Equations 2 to 4: the index of each phrase's first note, and the number of notes. Equal cuts count once."""
    sung_s = np.cumsum(notes.duration_s)
    log_rest = np.log(notes.rest_s[:-1] + _LEAST_REST_S)
    targets_s = np.arange(1, count) * sung_s[-1] / count
    cuts = [np.argmax(log_rest - (sung_s[:-1] - target_s) ** 2 / (2 * sigma_s**2)) + 1 for target_s in targets_s]
    return np.unique([0, *cuts, len(sung_s)])


def cut_cost(notes: Notes, edges: np.ndarray) -> float:
    """Equations 5 and 6: mean rest within phrases over mean rest between them, times the spread of durations."""
    is_between = np.isin(np.arange(1, len(notes.midi)), edges)
    rests_s = notes.rest_s[:-1] + _LEAST_REST_S
    within_s = rests_s[~is_between].mean() if not is_between.all() else 0.0
    return float(within_s / rests_s[is_between].mean() * np.add.reduceat(notes.duration_s, edges[:-1]).std())


def segment(notes: Notes, duration_s: Sequence[float], sigma_s: float) -> np.ndarray:
    """The cheapest cut among the numbers of phrases whose mean sung duration is in range."""
    total_s = notes.duration_s.sum()
    counts = range(
        max(int(np.ceil(total_s / duration_s[1])), 2), min(int(total_s / duration_s[0]), len(notes.midi)) + 1
    )
    cuts = [cut(notes, count, sigma_s) for count in counts]
    return min(cuts, key=lambda edges: cut_cost(notes, edges), default=np.array([0, len(notes.midi)]))


def cluster(distances: np.ndarray, medoids: str = "kmedoids") -> np.ndarray:
    """k-medoids, with the k that has the best mean silhouette."""
    import kmedoids

    def labels(k: int) -> np.ndarray:
        if medoids == "sklearn-extra":
            from sklearn_extra.cluster import KMedoids

            return KMedoids(k, metric="precomputed", method="pam", init="build").fit_predict(distances)
        return kmedoids.fasterpam(distances, k, init="build", random_state=0, n_cpu=1).labels

    tries = [labels(k) for k in range(2, min(len(distances), _MOST_CLUSTERS + 1))]
    return max(tries, key=lambda t: kmedoids.silhouette(distances, t, n_cpu=1)[0], default=np.arange(len(distances)))


def label_phrases(phrases: Sequence[Notes], distance: str = "emd", medoids: str = "kmedoids") -> list[Span]:
    """Sections III-D and III-E, for phrases that are already cut and in semitones."""
    labels = repeat_labels(cluster(distance_matrix(phrases, distance), medoids))
    return [Span(phrase.onset_s[0], phrase.offset_s[-1], label) for phrase, label in zip(phrases, labels)]


def kroher2018_phrases(
    notes: Notes,
    *,
    duration_s: Sequence[float] = PUBLISHED_DURATION_S,
    sigma_s: float = PUBLISHED_SIGMA_S,
    distance: str = "emd",
    medoids: str = "kmedoids",
) -> list[Span]:
    """The whole method. ``duration_s`` is in sung time; a phrase alone in its cluster has no label."""
    if not len(notes.midi):
        return []
    notes, edges = semitones(notes), segment(notes, duration_s, sigma_s)
    return label_phrases([notes.take(slice(*pair)) for pair in zip(edges, edges[1:])], distance, medoids)


def naive_phrases(notes: Notes, *, phrase_s: float = 3.11, clusters: int = 4) -> list[Span]:
    """The paper's baseline: cut at the offsets nearest to multiples of one duration, and label at random."""
    if not len(notes.midi):
        return []
    targets_s = np.arange(phrase_s, notes.offset_s[-1], phrase_s)
    edges = np.unique([0, *(np.argmin(np.abs(notes.offset_s - each)) + 1 for each in targets_s), len(notes.midi)])
    labels = repeat_labels(np.random.default_rng(0).integers(clusters, size=len(edges) - 1))
    return [Span(notes.onset_s[a], notes.offset_s[b - 1], label) for a, b, label in zip(edges, edges[1:], labels)]
