"""Check the corpus, the settings and the results folder, and make the catalogue of a run."""

import importlib.util
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from tercio.corpus import MELODY_ROLES, Recording, scan
from tercio.errors import InputError, SettingsError
from tercio.formats.folding import fold
from tercio.formats.pitch import read_tonic
from tercio.formats.text import warn
from tercio.jobs.catalogue import Catalogue, Entry
from tercio.jobs.scratch import unusable_tmpdir
from tercio.results.belongings import ids_in
from tercio.results.fingerprints import FINGERPRINTS, Fingerprints
from tercio.results.folder import claim
from tercio.settings import load_settings
from tercio.steps import noting_warnings
from tercio.workflow.corrections import add_corrections
from tercio.workflow.lengths import minutes_of


def checked_settings(corpus: Path, overrides: Mapping[str, Any]) -> dict[str, Any]:
    if not corpus.is_dir():
        raise InputError(f"the corpus {corpus} " + ("is not a folder" if corpus.exists() else "does not exist"))
    settings = load_settings(corpus, overrides)
    if settings["pitch"]["method"] == "melodia" and importlib.util.find_spec("essentia") is None:
        if load_settings(corpus, {**overrides, "preset": None})["pitch"]["method"] == "melodia":
            raise SettingsError("pitch.method: melodia needs essentia, which is not installed; use auto")
        warn(Path(f"preset {settings['preset']}"), "its Melodia needs essentia, which is not installed; using auto")
        settings["pitch"]["method"] = "auto"
    return settings


def chosen_track(settings: Mapping[str, Any]) -> int | None:
    return None if settings["sound_track"] == "auto" else int(settings["sound_track"])


def survey(corpus: Path, results: Path, overrides: Mapping[str, Any]) -> Catalogue:
    cautions: list[str] = []
    with noting_warnings(cautions):
        settings, listed = checked_settings(corpus, overrides), scan(corpus)
        _add_side_tonics(corpus, listed.recordings)
    claim(corpus, results)
    if not listed.recordings and (known := ids_in(results)):
        raise InputError(
            f"the corpus {corpus} holds no recording, but {results} has the work of {len(known)}; is its disk away? "
            "Nothing was changed" + "".join(f"\nWarning: {text}" for text in fold(cautions))
        )
    cautions += filter(None, [unusable_tmpdir()])
    prints = Fingerprints(corpus, results / FINGERPRINTS / "corpus.json")

    def digests_of(each: Recording) -> dict[str, str | None]:
        return {role: prints.digest(name) for role, name in each.files.items()}

    sources = {each.id: each for each in listed.recordings} | {f"query_{each.id}": each for each in listed.queries}
    with ThreadPoolExecutor(4) as pool:
        digests = dict(zip(sources, pool.map(digests_of, sources.values())))
    melodies = {
        id_: (corpus / each.files[role], role, digests[id_][role])
        for id_, each in sources.items()
        for role in [next(role for role in MELODY_ROLES if role in each.files)]
    }
    minutes, recordings, queries = minutes_of(melodies, results / FINGERPRINTS / "lengths.json"), {}, {}
    for id_, each in sources.items():
        entry = Entry(each.name, each.path, each.files, digests[id_], each.metadata, minutes[id_])
        if id_.startswith("query_"):
            queries[id_] = entry
        else:
            recordings[id_] = replace(entry, sound_track=chosen_track(settings))
    ratings = {group: [name, prints.digest(name)] for group, name in listed.ratings.items()}
    prints.save()
    remarks = list(filter(None, [listed.unused_remark()]))
    catalogue = Catalogue(
        str(corpus),
        settings,
        recordings,
        queries,
        ratings,
        cautions,
        remarks,
        run=datetime.now().astimezone().isoformat(),
    )
    add_corrections(catalogue, results)
    return catalogue


def _add_side_tonics(corpus: Path, recordings: list[Recording]) -> None:
    for each in recordings:
        if "tonic" in each.files and each.metadata.get("tonic_hz") is None:
            try:
                each.metadata = each.metadata | {"tonic_hz": read_tonic(corpus / each.files["tonic"])}
            except (InputError, OSError) as error:
                warn(Path(each.files["tonic"]), f"is not used ({error})")
