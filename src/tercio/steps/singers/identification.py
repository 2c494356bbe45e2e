"""singers.parquet, and the comparison of classifiers for the metrics."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from tercio.formats.spelling import singers_in
from tercio.results.files import digest
from tercio.results.tables import score_table, write_table
from tercio.settings.sections import SingersSettings
from tercio.singers import attributes
from tercio.singers.identification import (
    Classifier,
    Labels,
    Predictions,
    album_effect,
    decide,
    fair_tests,
    has_enough_labels,
    held_out_scores,
    is_across_albums,
    predict,
    singer_scores,
)
from tercio.singers.sessions import BACKGROUND_BANDS, find_sessions
from tercio.singers.strangers import familiarity, familiarity_as_strangers, thresholds
from tercio.singers.voiceprint import voiceprint_scores
from tercio.steps import Input, Inputs, Outcome, Output, Source
from tercio.steps.items.roster import LENT_PROBABILITY, Item, Takes, as_catalogued, load_items, original_id
from tercio.steps.singers.descriptors import load_voices
from tercio.steps.stored import write_with_twin

_MOST_COMPARED = 500  # takes on which the classifiers that are not in use are scored; some grow with the square
_MOST_OF_A_SINGER = 50
_MOST_NAMED = 5  # singers in a warning


class _Voices:
    """The takes that have singing, and every classifier's view of them. So no copy tests its own original."""

    def __init__(self, items: list[Item], voices: Inputs, settings: SingersSettings) -> None:
        self.takes = Takes(items)
        stored = load_voices(self.takes.originals, voices, "descriptors", "voiceprints", "background")
        usable = [(item, own) for item, own in stored if len(own.arrays["voiceprints"])]
        self._files, self.has_audio = voices, np.array([own.facts["has_timbre"] for _, own in usable], dtype=bool)
        self.settings, self.items, self.voices = (
            settings,
            [each for each, _ in usable],
            [own.arrays for _, own in usable],
        )
        rows = np.reshape([voice["descriptors"] for voice in self.voices], (-1, len(attributes.ALL)))
        self.descriptors = dict(zip(attributes.ALL, rows.T))
        singers, works = self._cells("singer"), self._cells("work")
        singers[[len(singers_in(cell)) > 1 for cell in singers.tolist()]] = ""  # a duet teaches neither voice
        clues = {name: self._cells(name) for name in ("album", "year", "date")}
        clues["folder"] = np.array([item.recording.name.rpartition("/")[0] for item in self.items], dtype=str)
        # Failing all three, what lies on one tape was recorded together.
        counts = Counter(item.recording.id for item in items)
        tapes = np.array([item.recording.name * (counts[item.recording.id] > 1) for item in self.items], dtype=str)
        is_dated = (clues["album"] != "") | (clues["year"] != "") | (clues["date"] != "")
        clues["album"] = np.where(is_dated, clues["album"], tapes)
        backgrounds = np.reshape([voice["background"] for voice in self.voices], (-1, BACKGROUND_BANDS))
        self.sessions = find_sessions(singers, works, clues, backgrounds)
        self.labels = Labels(singers, self.sessions.name, works)

    @cached_property
    def mfcc(self) -> list[np.ndarray]:
        """Far larger than all the rest, and read by one method alone."""
        return [own.arrays["mfcc"] for _, own in load_voices(self.items, self._files, "mfcc")]

    def _cells(self, title: str) -> np.ndarray:
        def cell(item: Item) -> str:
            cells = (cell for name, cell in item.metadata.items() if cell and name.casefold() == title)
            return str(next(cells, ""))

        return np.array([next(filter(None, map(cell, self.takes.of(item))), "") for item in self.items], dtype=str)

    def classifier(self, method: str, features: str) -> Classifier:
        if method == "voiceprint":
            return self._by_voiceprint
        from tercio.singers.published import descriptor_votes, gmm_votes

        singers, rows = (
            self.labels.singer,
            np.column_stack([self.descriptors[n] for n in attributes.FEATURE_SETS[features]]),
        )
        options: dict[str, Any] = {"components": self.settings.gmm_components, "reliability": self.settings.reliability}
        options["fitted"] = {}

        def classify(training: np.ndarray, tested: np.ndarray) -> np.ndarray:
            if method == "gmm":
                known, unknown = ([self.mfcc[row] for row in part] for part in (training, tested))
                return np.log(gmm_votes(known, singers[training], unknown, **options) + 0.01)
            votes = descriptor_votes(
                rows[training], singers[training], rows[tested], classifier=method, select=features == "selected"
            )
            return np.log(votes + 0.01)

        return classify

    def _by_voiceprint(self, training: np.ndarray, tested: np.ndarray) -> np.ndarray:
        known, unknown = ([self.voices[row]["voiceprints"] for row in part] for part in (training, tested))
        return voiceprint_scores(known, self.labels.singer[training], unknown)

    def obstacle(self, method: str) -> str | None:
        if not has_enough_labels(self.labels.singer):
            return "too few labels; name at least two singers in metadata.csv, each with two or more recordings"
        if method == "gmm" and not self.has_audio.all():
            return "the method gmm needs audio for every recording"
        return None


class _Verdicts:
    """What the chosen classifier says of each recording, and how far that can be trusted."""

    def __init__(self, voices: _Voices) -> None:
        settings, self.labels, self.sources = voices.settings, voices.labels, voices.sessions.source
        classify = voices.classifier(settings.method, settings.features)
        scores = held_out_scores(classify, self.labels, settings.folds)
        self.found = decide(scores, self.labels)
        self.is_fair, self.is_across = fair_tests(self.labels, self.found.is_testable), is_across_albums(self.labels)
        self.is_fair &= ~np.array(
            [any(each.is_users("singer") for each in voices.takes.of(item)) for item in voices.items]
        )
        self.is_alone = (self.labels.singer != "") & ~self.found.is_testable
        known, strangers = familiarity(scores), familiarity_as_strangers(classify, self.labels.singer, settings.folds)
        limits = thresholds(known[self.is_fair], strangers)
        self.is_stranger = (known < limits.none_below) & ~self.is_alone
        self.is_doubtful = (
            (self.found.probability < settings.doubtful_below) | (known < limits.doubtful_below) | self.is_alone
        )
        self.is_let_in = strangers[~np.isnan(strangers)] >= limits.doubtful_below

    def folds_by(self) -> Counter[str]:
        """How many of the tests that count were kept apart by each kind of evidence."""
        within = np.where(self.labels.work != "", "work", "recording")
        return Counter(np.where(self.is_across, self.sources, within)[self.is_fair].tolist())

    def single_session_singers(self) -> list[str]:
        return sorted(set(self.labels.singer.tolist()) - set(self.labels.singer[self.is_across].tolist()) - {""})

    def trust(self) -> dict[str, float]:
        is_named = self.is_fair & ~self.is_doubtful
        shares = {
            "named": is_named[self.is_fair],
            "accuracy_when_named": (self.found.singer == self.labels.singer)[is_named],
            "strangers_let_in": self.is_let_in,
        }
        return {name: float(each.mean()) for name, each in shares.items() if len(each)}

    def cautions(self) -> Iterator[str]:
        if lone := self.single_session_singers():
            who = ", ".join(lone[:_MOST_NAMED]) + f" and {len(lone) - _MOST_NAMED} more" * (len(lone) > _MOST_NAMED)
            effect = (
                "the accuracy leaves them out, and their own rows look better than other records of theirs would"
                if self.is_across[self.is_fair].all()
                else "expect a much lower accuracy on other records"
            )
            yield f"Only one album or session is known for {who}, so its sound may pass for the voice: {effect}."
        if "background" in self.folds_by():
            yield "Sessions were guessed from the background sound. For a surer accuracy, give album in metadata.csv."
        if self.is_alone.any():
            yield f"{self.is_alone.sum()} items have no other album or work of their singer to be checked against."
        if not len(self.is_let_in):
            yield "With only two singers named, neither can be left out as a stranger, so a third voice may get a name."


def identify(
    recordings: list[Source],
    roster: Input,
    described: Inputs,
    settings: SingersSettings,
    table: Output,
    by_item: Output,
) -> Outcome:
    items = load_items(recordings, roster)
    voices = _Voices(items, described, settings)
    if obstacle := voices.obstacle(settings.method):
        write_with_twin(by_item, table, [])
        return Outcome(remarks=[f"Singers were not identified: {obstacle}."])
    verdicts, numbers = _Verdicts(voices), {item.id: number for number, item in enumerate(voices.items)}
    cautions = list(verdicts.cautions())

    def row(item: Item) -> tuple[Any, ...]:
        """A copy shares its original's test, which counts once."""
        own, lent = numbers[original_id(item)], singers_in(voices.takes.lent(item, "singer"))
        session, singer = str(voices.sessions.name[own]) or None, item.metadata.get("singer")
        is_users = item.is_users("singer")
        if len(lent) == 1:
            return singer, lent[0], LENT_PROBABILITY, False, False, session, False, is_users
        is_counted = bool(verdicts.is_fair[own]) and item is next(filter(_has_singer, voices.takes.of(item)))
        guess = str(verdicts.found.singer[own]), float(verdicts.found.probability[own])
        if item.refuses("singer", guess[0]):
            return singer, None, None, False, False, session, False, True
        doubts = bool(verdicts.is_doubtful[own]), bool(verdicts.is_stranger[own])
        return singer, *guess, *doubts, session, is_counted, is_users

    facts = {"folds_by": verdicts.folds_by(), "trust": verdicts.trust(), "cautions": cautions, "roster": digest(roster)}
    write_with_twin(by_item, table, ((item, row(item)) for item in items if original_id(item) in numbers), facts)
    return Outcome(remarks=[f"Singers: {caution}" for caution in cautions])


def _has_singer(item: Item) -> bool:
    return bool(item.metadata.get("singer"))


def compare_classifiers(
    recordings: list[Source], roster: Input, described: Inputs, settings: SingersSettings, table: Output
) -> None:
    from tercio.singers.published import CLASSIFIERS

    items, rows = load_items(as_catalogued(recordings), roster), []
    everyone = _Voices(items, described, settings)
    sample = _Voices(_sample(everyone), described, settings) if len(everyone.items) > _MOST_COMPARED else everyone
    feature_sets = [
        name
        for name, columns in attributes.FEATURE_SETS.items()
        if name == settings.features or everyone.has_audio.any() or not name.startswith("timbre")
    ]
    for method, features in [("voiceprint", ""), ("gmm", ""), *((c, f) for c in CLASSIFIERS for f in feature_sets)]:
        is_in_use = method == settings.method and features in ("", settings.features)
        if (voices := everyone if is_in_use else sample).obstacle(method):
            continue
        classify, title = voices.classifier(method, features or "all"), f"{method} {features}".strip()
        if is_in_use:
            verdicts = _Verdicts(voices)
            truth, guesses = (each[verdicts.is_fair].tolist() for each in (voices.labels.singer, verdicts.found.singer))
            scores = _accuracies(verdicts.found, voices.labels) | singer_scores(truth, guesses)
            trust = verdicts.trust() | {"singers_with_one_session": float(len(verdicts.single_session_singers()))}
            rows += [("singer_doubt", title, None, *each) for each in trust.items()]
            rows += [("singer_folds", by, None, "recordings", float(n)) for by, n in verdicts.folds_by().items()]
        else:
            scores = _accuracies(predict(classify, voices.labels, settings.folds), voices.labels)
        if not features or (method == "svm" and features in ("all", "timbre")):
            scores |= album_effect(classify, voices.labels)
        rows += [("singers", title, None, *each) for each in scores.items()]
    write_table(table, score_table(rows))


def _sample(voices: _Voices) -> list[Item]:
    """Whole singers, so that each keeps their sessions; of one with very many takes, an even spread."""
    singers, chosen = voices.labels.singer, list[int]()
    for singer in np.random.default_rng(0).permutation(np.unique(singers[singers != ""])):
        own = np.flatnonzero(singers == singer)
        chosen += own[:: len(own) // _MOST_OF_A_SINGER + 1].tolist()
        if len(chosen) >= _MOST_COMPARED:
            break
    return [item for row in sorted(chosen) for item in voices.takes.of(voices.items[row])]


def _accuracies(found: Predictions, labels: Labels) -> dict[str, float]:
    is_right, is_fair = found.singer == labels.singer, fair_tests(labels, found.is_testable)
    scores = {"accuracy": float(is_right[is_fair].mean()), "recordings": float(is_fair.sum())} if is_fair.any() else {}
    is_flattered = found.is_testable & ~is_fair
    return scores | ({"accuracy_within_session": float(is_right[is_flattered].mean())} if is_flattered.any() else {})
