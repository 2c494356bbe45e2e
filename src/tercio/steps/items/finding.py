"""The items of a recording for which the archive has no cuts."""

from pathlib import Path

import numpy as np

from tercio.items.found import Found, uncut
from tercio.items.stretches import could_be_cut, sung_stretches
from tercio.items.tape import Tape
from tercio.melody import frames
from tercio.results.tables import read_columns, read_facts
from tercio.steps import Source
from tercio.steps.stored import load_f0_hz, load_spans


def found_items(recording: Source, pitch: Path, activity: Path, *, by_verse: bool) -> Found:
    """The items that the recording's stored tables and its audio show. With ``by_verse``, each verse is one."""
    if not could_be_cut(sung_stretches(f0_hz := load_f0_hz(pitch))):
        return uncut(f0_hz)
    from tercio.items.finding import find_items

    return find_items(load_tape(recording, pitch, activity), by_verse=by_verse)


def load_tape(recording: Source, pitch: Path, activity: Path) -> Tape:
    """All that the cuts are decided on."""
    f0_hz, sound = load_f0_hz(pitch), None
    is_kind = {kind: np.zeros(len(f0_hz), dtype=bool) for kind in ("speech", "instrument")}
    for start_s, end_s, kind in load_spans(activity, "kind"):
        if kind in is_kind:
            is_kind[kind][frames(start_s) : frames(end_s)] = True
    # With a given pitch track nothing has told talk and playing from silence, which the weights of the sound need.
    if "audio" in recording.files and "f0" not in recording.files:
        from tercio.items.sound import measure_sound
        from tercio.pitch import Conditioning
        from tercio.steps.sound import channels_of

        conditioning = Conditioning(*read_facts(pitch)["conditioning"])
        weights = np.array(conditioning.channel_weights) * 10 ** (conditioning.gain_db / 20)
        sound = measure_sound(channels_of(recording), f0_hz, weights)
    return Tape(f0_hz, _onsets_s(recording, pitch), is_kind["speech"], is_kind["instrument"], sound)


def _onsets_s(recording: Source, pitch: Path) -> np.ndarray:
    """Of the notes as the weights were fitted on them, whatever the user's settings and corrections."""
    from tercio.formats.notes import read_notes
    from tercio.notes import transcribe

    if "notes" in recording.files and not recording.files.keys() & {"audio", "f0"}:
        return read_notes(recording.files["notes"]).onset_s
    f0_hz, level_db, onset = map(np.nan_to_num, read_columns(pitch, "f0_hz", "loudness_db", "onset"))
    return transcribe(f0_hz, level_db, onset=onset).onset_s
