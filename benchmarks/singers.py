"""Singer identification: across records, with strangers, without labels, and on degraded copies."""

import shutil
from collections.abc import Sequence

import numpy as np
import pandas as pd
from common import Places, Run, places, show
from mixing import backings, equalised, load, save, with_backing
from sklearn.metrics import adjusted_rand_score

from tercio.settings import load_settings
from tercio.settings.sections import SingersSettings
from tercio.steps import Inputs, Source
from tercio.steps.singers.identification import identify


def main(where: Places) -> None:
    show_groups(across_records(where) | degraded(where))


def identified(
    where: Places, done: Run, catalogue: pd.DataFrame, method: str = "voiceprint", features: str = "all"
) -> pd.DataFrame:
    """singers.parquet as it would be with another metadata.csv, without measuring the voices again."""
    ids, voices, table = done.table("recordings").set_index("recording").id, Inputs(), where.scratch / "singers.parquet"
    items = [Source(name, ids[name], name, {}, row.dropna().to_dict()) for name, row in catalogue.iterrows()]
    voices.update({id_: done.results / "cache" / "recordings" / id_ / "voice.parquet" for id_ in ids})
    identify(
        items, voices, SingersSettings(**load_settings()["singers"] | {"method": method, "features": features}), table
    )
    return pd.read_parquet(table).set_index("recording")


def across_records(where: Places) -> dict[str, Run]:
    done = where.run("solea", "singers")
    truth = pd.read_csv(where.corpus("solea") / "metadata.csv", dtype=str, index_col="recording")
    is_known = truth.groupby("singer").album.transform("nunique") > 1
    catalogue = truth.assign(singer=truth.singer.where(is_known))

    def row(title: str, found: pd.DataFrame) -> Sequence[object]:
        tests, strangers = found[found.in_accuracy], found[found.singer.isna()]
        is_right = tests.predicted == tests.singer
        accuracy = f"{is_right.mean():.2f} ({is_right.sum()} of {len(tests)})"
        named = f"{(~strangers.doubtful).mean():.2f} ({(~strangers.doubtful).sum()} of {len(strangers)})"
        when_named = "" if tests.doubtful.all() else is_right[~tests.doubtful].mean()
        shares = tests.probability.mean(), (~tests.doubtful).mean(), when_named
        return title, accuracy, *shares, named if len(strangers) else ""

    trials = {
        "voiceprint": identified(where, done, catalogue),
        "`album` withheld: folds by year": identified(where, done, catalogue.drop(columns="album")),
        "`year` too: folds by background": identified(where, done, catalogue.drop(columns=["album", "year"])),
        "All 46 singers named": done.table("singers"),
        "gmm": identified(where, done, catalogue, "gmm"),
        "svm all": identified(where, done, catalogue, "svm"),
    }
    header = ["`solea`", "Accuracy", "Mean probability", "Named without doubt", "Right when named", "Strangers named"]
    show(header, [row(*each) for each in trials.items()])
    return {"`solea`": done}


def show_groups(runs: dict[str, Run]) -> None:
    def row(done: Run) -> Sequence[object]:
        voices, singer = done.table("voices"), done.table("recordings").set_index("recording").singer
        own, nearest = singer[voices.recording].to_numpy(), singer[voices.nearest].to_numpy()
        groups = voices.voice.fillna(pd.Series(-voices.index))
        return len(set(own)), voices.voice.nunique(), adjusted_rand_score(own, groups), float(np.mean(own == nearest))

    header = ["Without labels", "Singers", "Groups", "Adjusted Rand index", "Nearest voice is the same singer"]
    show(header, [(name, *row(done)) for name, done in runs.items()])


def degraded(where: Places) -> dict[str, Run]:
    clean, parts, rng = where.corpus("singers"), backings(where), np.random.default_rng(2024)
    corpora = {"clean": clean, "equalised": where.scratch / "equalised", "backing": where.scratch / "backing"}
    for path in sorted(clean.glob("*.opus")):
        save(corpora["equalised"] / f"{path.stem}.flac", equalised(load(path), rng))
        save(corpora["backing"] / f"{path.stem}.flac", with_backing(load(path), parts[rng.integers(len(parts))], rng))
    shutil.copyfile(clean / "metadata.csv", corpora["equalised"] / "metadata.csv")
    pd.read_csv(clean / "metadata.csv").assign(accompanied=True).to_csv(
        corpora["backing"] / "metadata.csv", index=False
    )
    done = [where.run(corpus, "singers") for corpus in corpora.values()]
    catalogue = pd.read_csv(clean / "metadata.csv", dtype=str, index_col="recording")
    by_song = catalogue.assign(album=catalogue.singer)  # with one album each, singers are tested a work at a time

    def cell(found: pd.DataFrame) -> str:
        tests = found[found.in_accuracy]
        is_wrong = tests.predicted != tests.singer
        return f"{1 - is_wrong.mean():.2f} ({is_wrong.sum()} of {len(tests)})"

    methods = ("voiceprint", "gmm", "svm all", "svm selected", "knn all", "ann all")
    rows = [(method, *(cell(identified(where, each, by_song, *method.split())) for each in done)) for method in methods]
    rows.append(("voiceprint, folds by background", *(cell(each.table("singers")) for each in done)))
    show(["`singers`: accuracy (errors)", *corpora], rows)
    return {f"`singers`, {name}": each for name, each in zip(corpora, done)}


if __name__ == "__main__":
    main(places(__doc__))
