import numpy as np
import pandas as pd
import pytest
from helpers import join, random_line, write_uncut

from tercio.results.tables import from_columns, write_table
from tercio.settings import load_settings
from tercio.settings.sections import PhrasesSettings
from tercio.steps import Source, phrases


@pytest.mark.parametrize(
    ("method", "kinds"), [("repetition", ["part", "phrase", "stanza", "section"]), ("kroher2018", ["phrase"])]
)
def test_phrases_are_one_level_of_the_structure(tmp_path, method, kinds):
    rng = np.random.default_rng(3)
    song = join(*[join(random_line(rng), random_line(rng), random_line(rng))] * 3)
    columns = song._asdict() | dict.fromkeys(("loudness_db", "tuning_cents"), np.full(len(song.midi), np.nan))
    notes, *outputs = (tmp_path / f"{name}.parquet" for name in ("notes", "phrases", "structure"))
    write_table(notes, from_columns("notes", columns))
    settings = PhrasesSettings(**load_settings(None, {"phrases": {"method": method}})["phrases"])
    phrases.find(Source("a", "a", "a", {}, {}), notes, write_uncut(tmp_path / "items.parquet"), settings, *outputs)
    found, structure = map(pd.read_parquet, outputs)
    assert structure[["level", "kind"]].drop_duplicates().values.tolist() == list(map(list, enumerate(kinds, 1)))
    assert len(found) == 9
    pd.testing.assert_frame_equal(structure.query("kind == 'phrase'")[found.columns].reset_index(drop=True), found)
