"""Whether works and singers are named as well on an uncut tape as in loose files.

Every second verse of solea is catalogued and loose. The others have no metadata, and are either loose or spliced into
tapes that Tercio must cut. Then the halves change places.
"""

import shutil
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from common import Places, places, run, show
from tapes import VERSES_A_COMPILATION, Tape, corpus_of, fillers_of, metadata, scored_sounds, splice, verse_pieces

FORMS = {"Loose files": "auto", "On tapes": "auto", "On tapes, by verse": "verses"}


def tapes_of(where: Places, rows: pd.DataFrame, half: int) -> Path:
    def spliced(rng: np.random.Generator) -> Iterator[Tape]:
        shares = np.array_split(rng.permutation(len(rows)), round(len(rows) / VERSES_A_COMPILATION))
        for number, chosen in enumerate(shares):
            yield splice(rng, verse_pieces(where, rows.iloc[chosen]), scored_sounds(where), fillers_of(number))

    return corpus_of(where, f"unnamed-{half}", spliced)


def corpus_with(where: Places, known: pd.DataFrame, others: list[Path]) -> Path:
    shutil.rmtree(folder := where.scratch / "tape-names", ignore_errors=True)
    folder.mkdir()
    for path in [*(where.corpus("solea") / f"{name}.mp3" for name in known.recording), *others]:
        (folder / path.name).symlink_to(path)
    known.to_csv(folder / "metadata.csv", index=False)
    return folder


def items_at(items: pd.DataFrame, truth: pd.DataFrame) -> pd.DataFrame:
    """For each true verse, the item of its recording that shares most time with it."""
    rows = []
    for verse in truth.itertuples():
        own = items[items.recording == verse.recording]
        rows.append((own.end_s.clip(upper=verse.end_s) - own.start_s.clip(lower=verse.start_s)).idxmax())
    return items.loc[rows].reset_index(drop=True)


def main(where: Places) -> None:
    everything, right, asked = metadata(where, "solea"), Counter[tuple[str, str]](), Counter[tuple[str, str]]()
    for half in range(2):
        known, unknown = everything.iloc[half::2], everything.iloc[1 - half :: 2]
        tapes = sorted(tapes_of(where, unknown, half).glob("*.flac"))
        on_tapes = pd.concat(
            pd.read_csv(each.with_suffix(".ref.items.csv")).assign(recording=each.stem) for each in tapes
        )
        loose = [where.corpus("solea") / f"{name}.mp3" for name in unknown.recording]
        for form, cut in FORMS.items():
            truth = (unknown.assign(start_s=0, end_s=np.inf) if form == "Loose files" else on_tapes).reset_index()
            corpus = corpus_with(where, known, loose if form == "Loose files" else tapes)
            done = run(
                corpus,
                where.scratch / "results" / "tape-names",
                "singers similarity",
                f"items.cut={cut}",
                cores=where.cores,
            )
            found = items_at(done.table("items"), truth)
            for column in ("work", "singer"):
                can_be_named = truth[column].isin(known[column].dropna())
                asked[form, column] += can_be_named.sum()
                right[form, column] += (found[f"predicted_{column}"] == truth[column])[can_be_named].sum()
    header = [
        f"{title} named rightly, of {asked['Loose files', column]}"
        for title, column in (("Works", "work"), ("Singers", "singer"))
    ]
    rows = [(form, *(right[form, column] / asked[form, column] for column in ("work", "singer"))) for form in FORMS]
    show(["Verses of solea without metadata", *header], rows)


if __name__ == "__main__":
    main(places(__doc__))
