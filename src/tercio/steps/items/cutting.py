"""A recording's items: those that the archive lists, or else those that are found."""

import numpy as np

from tercio.copies import fingerprint
from tercio.errors import InputError
from tercio.formats.cue import read_cue
from tercio.formats.items import read_items
from tercio.formats.listed import Listed
from tercio.formats.text import warn
from tercio.melody import Span, frames
from tercio.pitch.final import likely_finals
from tercio.results.arrays import save_arrays
from tercio.results.tables import Facts, read_facts
from tercio.settings.sections import ItemsSettings, PitchSettings
from tercio.steps import Input, Output, Source
from tercio.steps.items.corrected import recut, unsettled, with_users_tonics
from tercio.steps.items.finding import found_items
from tercio.steps.items.stretches import UNCUT, Cutting, Stretch, with_ends
from tercio.steps.stored import load_f0_hz, load_spans


def cut(
    recording: Source,
    pitch: Input,
    segments: Input,
    activity: Input,
    settings: ItemsSettings,
    pitch_settings: PitchSettings,
    cutting: Output,
) -> None:
    """With them goes the fingerprint by which copies of the recording are found."""
    facts, f0_hz, sung = read_facts(pitch), load_f0_hz(pitch), load_spans(segments)
    stretches, cuts = _listed(recording, facts["duration_s"], settings), []
    if not stretches and settings.cut != "none":
        found = found_items(recording, pitch, activity, by_verse=settings.cut == "verses")
        cuts = [(round(time_s, 2), round(probability, 3), is_cut) for time_s, probability, is_cut in found.candidates]
        stretches = [
            Stretch(str(number), round(start_s, 2), round(end_s, 2), "found", round(probability, 3), {})
            for number, (start_s, end_s, probability) in enumerate(found.spans if len(found.spans) > 1 else [], 1)
        ]
    stretches, cuts = recut(stretches, recording, facts["duration_s"]), unsettled(cuts, recording)
    if stretches:
        drones_hz = _drones_hz(recording, stretches, sung, facts, pitch_settings)
        stretches = [each._replace(sung_s=_sung_s(each, sung), drone_hz=hz) for each, hz in zip(stretches, drones_hz)]
    else:
        whole = Stretch("1", 0.0, facts["duration_s"], UNCUT, None, {}, facts["sung_s"], drone_hz=facts.get("tonic_hz"))
        stretches = [whole]
    stretches = with_users_tonics([_with_finals(each, f0_hz) for each in stretches], recording)

    is_performed = bool(recording.files.keys() & {"audio", "f0"})  # notes alone are no take
    landmarks = fingerprint(f0_hz if is_performed else np.zeros(0))
    save_arrays(cutting, landmarks._asdict(), Cutting(stretches, _tags(recording), cuts)._asdict())


def _listed(recording: Source, duration_s: float, settings: ItemsSettings) -> list[Stretch]:
    """A list that was written for Tercio always holds, and a fault in it fails the recording."""
    if "items" in recording.files:
        source, listed = "list", read_items(recording.files["items"], duration_s=duration_s)
    else:
        source, listed = ("", []) if settings.cut == "none" else _lying_about(recording, duration_s)
    return [
        Stretch(str(number), span.start_s, span.end_s, source, None, each.metadata)
        for number, (each, span) in enumerate(zip(listed, with_ends(listed, duration_s)), 1)
    ]


def _lying_about(recording: Source, duration_s: float) -> tuple[str, list[Listed]]:
    """A cue sheet, or the markers or chapters in the file. A fault in these costs only themselves."""
    sheet, audio = recording.files.get("cue"), recording.files.get("audio")
    if sheet:
        try:
            if listed := read_cue(sheet, audio_name=recording.path, duration_s=duration_s):
                return "cue", listed
        except InputError as error:
            warn(sheet, f"is not used ({error})")
    if not audio:
        return "", []
    from tercio.formats.embedded import embedded_items

    try:
        return embedded_items(audio, duration_s=duration_s)
    except InputError as error:
        warn(audio, f"its markers are not used ({error})")
        return "", []


def _tags(recording: Source) -> dict[str, str]:
    if "audio" not in recording.files:
        return {}
    from tercio.formats.embedded import embedded_tags

    return embedded_tags(recording.files["audio"])


def _sung_s(stretch: Stretch, sung: list[Span]) -> float:
    return round(
        sum(max(min(end_s, stretch.end_s) - max(start_s, stretch.start_s), 0) for start_s, end_s, _ in sung), 2
    )


def _with_finals(stretch: Stretch, f0_hz: np.ndarray) -> Stretch:
    finals = likely_finals(f0_hz[stretch.frames])
    return stretch._replace(final_hz=finals[0][0], other_finals=finals[1:]) if finals else stretch


def _drones_hz(
    recording: Source, stretches: list[Stretch], sung: list[Span], facts: Facts, settings: PitchSettings
) -> list[float | None]:
    """Each item may have a drone of its own."""
    if "audio" not in recording.files or settings.estimate_tonic == "never":
        return [None] * len(stretches)
    from tercio.pitch import Conditioning
    from tercio.pitch.frames import frame_count
    from tercio.pitch.tonic import estimate_tonic_hz
    from tercio.steps.sound import Excerpt, channels_of, conditioned

    signal = conditioned(channels_of(recording), Conditioning(*facts["conditioning"]))
    is_sung, needs_drone = np.zeros(frame_count(len(signal)), dtype=bool), settings.estimate_tonic == "auto"
    for start_s, end_s, _ in sung:
        is_sung[frames(start_s) : frames(end_s)] = True
    return [
        estimate_tonic_hz(Excerpt(signal, each.frames), needs_drone=needs_drone, is_sung=is_sung[each.frames])
        for each in stretches
    ]
