"""Each item's descriptors and what the singer models learn from, and descriptors.parquet."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np

from tercio.results.arrays import Row, Rows, save_rows
from tercio.results.tables import read_facts
from tercio.singers.descriptors import describe
from tercio.singers.sessions import BACKGROUND_BANDS, background
from tercio.singers.timbre import sung_spectra
from tercio.singers.voiceprint import voiceprints
from tercio.steps import Input, Inputs, Output, Source
from tercio.steps.items.roster import Item, load_items
from tercio.steps.items.stretches import Stretch, load_stretches
from tercio.steps.stored import load_f0_hz, load_loudness_db, load_notes, write_with_twin

_MFCC_COUNT, _MOST_MFCC_FRAMES = 13, 1500


def measure(recording: Source, pitch: Input, notes: Input, cutting: Input, voice: Output) -> None:
    sung, level_db, f0_hz, signal = load_notes(notes), load_loudness_db(notes), load_f0_hz(pitch), None
    if "audio" in recording.files and len(sung.midi):
        from tercio.pitch import Conditioning
        from tercio.steps.sound import Followed, channels_of, conditioned

        conditioning = Conditioning(*read_facts(pitch)["conditioning"])
        signal = Followed(conditioned(Followed(channels_of(recording), 0, 0.4), conditioning), 0.4, 0.9)

    def described(stretch: Stretch) -> Row:
        own_hz, spectra, room = f0_hz[stretch.frames], None, np.full(BACKGROUND_BANDS, np.nan)
        if signal is not None:
            from tercio.steps.sound import Excerpt

            if len(excerpt := Excerpt(signal, stretch.frames)):  # a given pitch track may outlast the sound
                spectra, room = sung_spectra(excerpt, own_hz), background(excerpt)
        mfcc = spectra["mfcc"] if spectra else np.zeros((0, _MFCC_COUNT), dtype=np.float32)
        own_db = level_db[stretch.rows_of(sung)]
        values = describe(own_hz if recording.files else None, stretch.own_notes(sung), own_db, mfcc)
        arrays = {
            "descriptors": np.array(list(values.values()), dtype=float),
            "mfcc": mfcc[:: len(mfcc) // _MOST_MFCC_FRAMES + 1],
            "voiceprints": voiceprints(spectra, own_hz),
            "background": room,
        }
        return Row(arrays, {"is_performed": bool(recording.files), "has_timbre": len(mfcc) > 0})

    with_notes = (each for each in load_stretches(cutting) if len(each.own_notes(sung).midi))
    save_rows(voice, ((stretch.key, described(stretch)) for stretch in with_notes))


def load_voices(items: Iterable[Item], voices: Inputs, *names: str) -> Iterator[tuple[Item, Row]]:
    """Of the items that have notes, the arrays with these names, or else all."""
    rows_of = lru_cache(1)(lambda id_: Rows(voices[id_]))
    for item in items:
        if item.recording.id in voices and (key := item.stretch.key) in (stored := rows_of(item.recording.id)).facts:
            yield item, Row(stored.arrays(key, *names), stored.facts[key])


def tabulate(recordings: list[Source], roster: Input, voices: Inputs, table: Output, by_item: Output) -> None:
    described = load_voices(load_items(recordings, roster), voices, "descriptors")
    write_with_twin(by_item, table, ((item, own.arrays["descriptors"].tolist()) for item, own in described))
