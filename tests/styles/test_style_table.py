import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import join, melody, run, table, write_notes
from scipy.ndimage import gaussian_filter1d

from tercio.corrections import Correction
from tercio.melody import hz_to_midi, render
from tercio.workbench.correcting import correct

SCALES = {"rast": [0, 2, 3.5, 5, 7, 9, 10.5, 12], "hicaz": [0, 1, 4, 5, 7, 8, 10, 12]}


def test_the_catalogue_shows_each_items_style_and_tonic(demo_results):
    styles, items = table(demo_results, "item_styles"), table(demo_results, "items")
    columns = ["item", "recording", "style", "tonic_hz", "tonic_source"]
    assert styles[columns].equals(items[columns])
    assert items.predicted_style.equals(styles.predicted_style.mask(styles.none_of_these))
    assert set(items.query("recording == 'tape'").predicted_style) <= set(items["style"].dropna())
    scores = table(demo_results, "metrics").query("task == 'styles'").set_index("metric")
    assert scores.rests_on.accuracy == 12
    assert scores.value.accuracy == pytest.approx((styles.predicted_style == styles["style"]).sum() / 12)


def song(style, seed, *, close=()):
    steps = np.abs((np.cumsum(np.random.default_rng(seed).choice([-2, -1, 1, 2], 120)) + 7) % 14 - 7)
    lines = [melody(57 + np.array(SCALES[style])[[*line, 1, 0]], [0.3] * 31 + [1.0]) for line in np.split(steps, 4)]
    return join(*lines, *close)


@pytest.mark.slow
def test_given_tonics_copies_and_corrections_are_obeyed(tmp_path):
    corpus, results = tmp_path / "corpus", tmp_path / "results"
    styles = {f"{style}{number}": style for style in SCALES for number in range(6)}
    for seed, (name, style) in enumerate(styles.items()):
        write_notes(corpus / f"{name}.notes.csv", song(style, seed))
    for name in ("misled", "given"):
        write_notes(corpus / f"{name}.notes.csv", song("hicaz", 20, close=[melody([62], 2.5)]))
    write_notes(corpus / "wrong.notes.csv", song("hicaz", 21))
    write_notes(corpus / "brief.notes.csv", melody([60, 62]))
    f0_hz = render(song("rast", 22))
    f0_hz *= 2 ** (gaussian_filter1d(np.random.default_rng(0).normal(size=len(f0_hz)), 3) / 12)  # a take wavers
    pd.DataFrame({"time_s": np.arange(len(f0_hz)) / 100, "f0_hz": f0_hz}).to_csv(corpus / "take.f0.csv", index=False)
    shutil.copy(corpus / "take.f0.csv", corpus / "twin.f0.csv")
    rows = [{"recording": name, "style": style} for name, style in (styles | {"wrong": "rast", "twin": "rast"}).items()]
    pd.DataFrame([*rows, {"recording": "given", "tonic_hz": 293.66}]).to_csv(corpus / "metadata.csv", index=False)

    def found(*arguments):
        run(corpus, results, "--only", "styles", *arguments)
        return table(results, "items").set_index("item"), table(results, "item_styles").set_index("item")

    items, own = found()
    assert (items.predicted_style.misled, items.tonic_source.misled) == ("hicaz", "style")
    assert hz_to_midi([items.tonic_hz.misled, items.final_hz.misled]) == pytest.approx([57, 62], abs=0.1)
    assert (items.tonic_hz.given, items.tonic_source.given) == (293.66, "metadata")
    assert items.index[items.style_is_suspect].tolist() == ["wrong"]
    assert pd.isna(items.predicted_style.brief)
    assert (items.predicted_style["take"], items.style_probability["take"]) == ("rast", 0.98)
    assert own.in_accuracy[["take", "twin"]].tolist() == [False, True]

    correct(results, [Correction("style", "wrong", 0, 9, "rast"), Correction("not_style", "misled", 0, 9, "hicaz")])
    items, own = found()
    assert not items.style_is_suspect.any()
    assert not own.in_accuracy.wrong
    assert (pd.isna(items.predicted_style.misled), items.tonic_source.misled) == (True, "final")

    correct(results, [Correction("style", "misled", 0, 9, "hicaz"), Correction("tonic", "hicaz0", 0, 9, "221")])
    items, _ = found()
    assert items.tonic_source[["misled", "hicaz0"]].tolist() == ["style", "user"]
    assert found("--set", "styles.choose_tonic=false")[0].tonic_source.misled == "final"


def test_styles_that_are_no_better_than_a_guess_move_no_tonic(demo_results):
    rows = table(demo_results, "item_styles")
    tested = rows[rows.in_accuracy]
    assert ((tested["style"] == tested.predicted_style) & ~tested.none_of_these).sum() <= tested[
        "style"
    ].value_counts().max()
    assert "style" not in set(rows.tonic_source)
