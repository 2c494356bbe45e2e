"""Style, tonic and mode on makams, chants and ragas. No tonic is given, and no work teaches its own test.

The packed corpora go straight to the functions that the stage calls.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from common import Places, places, show
from packed import chants, pitch_tracks, read_packed
from sklearn.metrics import adjusted_mutual_info_score

from tercio.formats.pitch import read_pitch
from tercio.melody import Notes, hz_to_midi, render
from tercio.metrics.styles import style_scores
from tercio.notes import transcribe
from tercio.pitch.final import likely_finals, within_octave
from tercio.styles.identification import Verdict, identify_styles
from tercio.styles.modes import ALONE, find_modes
from tercio.styles.teachers import Performance

RIGHT_WITHIN_SEMITONES = 0.25
FOLDS = 10
PLANTED_SHARE = 0.02
STRANGER_ROUNDS = 5  # each leaves a fifth of the styles out of the catalogue
SCORES = ("accuracy", "accuracy_by_style", "commonest_style", "calibration_error")

Row = tuple[object, ...]


def performance(row: tuple, f0_hz: np.ndarray, written: Notes | None = None) -> Performance:
    finals_hz, log_odds = np.transpose(likely_finals(f0_hz))
    notes, work = written or transcribe(f0_hz, None), None if pd.isna(row.work) else row.work
    return Performance(notes, hz_to_midi(finals_hz), log_odds, row.style, work, is_written=written is not None)


def hiding(performances: list[Performance], is_hidden: np.ndarray) -> list[Verdict]:
    return identify_styles([each._replace(style=None) if hide else each for each, hide in zip(performances, is_hidden)])


def folds_by_work(rows: pd.DataFrame) -> np.ndarray:
    return pd.factorize(rows.work.fillna(rows.recording), sort=True)[0] % FOLDS


def with_styles_hidden(rows: pd.DataFrame, performances: list[Performance]) -> list[Verdict]:
    """Each fold is judged as an uncatalogued part of the collection would be."""
    folds = folds_by_work(rows)
    by_fold = [hiding(performances, folds == fold) for fold in range(FOLDS)]
    return [by_fold[fold][number]._replace(is_tested=True) for number, fold in enumerate(folds)]


def tonic_share(rows: pd.DataFrame, performances: list[Performance], verdicts: list[Verdict]) -> pd.Series:
    chosen = np.array([each.tonics_midi[verdict.tonic] for each, verdict in zip(performances, verdicts)])
    return pd.Series(within_octave(chosen - hz_to_midi(rows.true_tonic_hz)) <= RIGHT_WITHIN_SEMITONES, rows.index)


def scored(title: str, rows: pd.DataFrame, performances: list[Performance], verdicts: list[Verdict]) -> Iterator[Row]:
    """For the whole, and for the locked half if there is one."""
    found = rows.join(pd.DataFrame(verdicts).rename(columns={"style": "predicted"}))
    if has_tonics := "true_tonic_hz" in rows:
        found["tonic"] = tonic_share(rows, performances, verdicts)
        found["final"] = tonic_share(rows, performances, [Verdict()] * len(rows))
    parts = {"all": found} | ({"locked": found[found.is_locked]} if "is_locked" in rows else {})
    for name, part in parts.items():
        tested = part[part.is_tested]
        predicted = tested.predicted.mask(tested.none_of_these).tolist()
        scores = style_scores(tested["style"].tolist(), predicted, tested.probability.tolist())
        tonics = [f"{part[column].mean():.3f}" if has_tonics else "" for column in ("final", "tonic")]
        yield title, name, len(tested), int(scores["styles_tested"]), *(f"{scores[key]:.3f}" for key in SCORES), *tonics


def doubts(rows: pd.DataFrame, performances: list[Performance]) -> Iterator[Row]:
    rng, styles = np.random.default_rng(0), sorted(set(rows["style"]))
    found, strangers, known = [], [], []
    for round_ in range(STRANGER_ROUNDS):
        planted, miscatalogued = rng.choice(len(rows), round(PLANTED_SHARE * len(rows)), replace=False), [*performances]
        for number in planted:
            others = [style for style in styles if style != performances[number].style]
            miscatalogued[number] = performances[number]._replace(style=str(rng.choice(others)))
        verdicts = identify_styles(miscatalogued)
        found += [verdicts[number].is_suspect for number in planted]

        is_stranger = rows["style"].isin(styles[round_::STRANGER_ROUNDS]).to_numpy()
        is_known = ~is_stranger & (folds_by_work(rows) % STRANGER_ROUNDS == round_)
        is_refused = np.array([each.none_of_these for each in hiding(performances, is_stranger | is_known)])
        strangers += is_refused[is_stranger].tolist()
        known += is_refused[is_known].tolist()
    yield "Planted cataloguing errors that are suspects", len(found), float(np.mean(found))
    yield '"None of these" for a makam that the catalogue lacks', len(strangers), float(np.mean(strangers))
    yield '"None of these" for one that it has, in the same runs', len(known), float(np.mean(known))


def modes_and_suspects(name: str, performances: list[Performance], verdicts: list[Verdict]) -> Row:
    modes = find_modes(performances)
    groups = np.where(modes == ALONE, -1 - np.arange(len(modes)), modes)
    agreement = adjusted_mutual_info_score([each.style for each in performances], groups)
    return name, int(modes.max() + 1), float(np.mean(modes != ALONE)), agreement, sum(v.is_suspect for v in verdicts)


def main(where: Places) -> None:
    makam, chant = read_packed(where, "makam_styles"), read_packed(where, "plainchant")
    raga = pd.read_csv(where.corpus("carnatic") / "metadata.csv").rename(columns={"tonic_hz": "true_tonic_hz"})
    makams = [performance(row, f0_hz) for row, f0_hz in zip(makam.itertuples(), pitch_tracks(makam))]
    ragas = [
        performance(row, read_pitch(where.corpus("carnatic") / f"{row.recording}.f0.csv")) for row in raga.itertuples()
    ]
    written = [performance(row, render(notes), notes) for row, notes in zip(chant.itertuples(), chants(chant))]

    lines = list(scored("`makam_styles`, style hidden", makam, makams, with_styles_hidden(makam, makams)))
    groups = []
    for name, rows, own in (
        ("`makam_styles`", makam, makams),
        ("`plainchant`", chant, written),
        ("`carnatic`", raga, ragas),
    ):
        verdicts = identify_styles(own)
        lines += scored(name, rows, own, verdicts)
        groups.append(modes_and_suspects(name, own, verdicts))
    scores = ["Accuracy", "By style", "Commonest", "Calibration error", "Final", "Tonic"]
    show(["Corpus", "Half", "Tested", "Styles", *scores], lines)
    show(["Corpus", "Modes", "Share in one", "Agreement with styles", "Suspects"], groups)

    foreign = identify_styles([*makams, *(each._replace(style=None) for each in ragas)])[len(makams) :]
    refused = (
        '"None of these" for a raga among the makams',
        len(foreign),
        float(np.mean([v.none_of_these for v in foreign])),
    )
    show(["`makam_styles`", "Items", "Share"], [*doubts(makam, makams), refused])


if __name__ == "__main__":
    main(places(__doc__))
