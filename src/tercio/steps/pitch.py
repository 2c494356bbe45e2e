"""pitch, segments and activity.parquet: from audio, from a pitch track, or failing both from notes."""

import re
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from tercio.corrections.contour import said_to_be_sung
from tercio.formats.notes import read_notes
from tercio.formats.pitch import read_pitch
from tercio.formats.text import warn
from tercio.formats.units import warn_if_beyond
from tercio.melody import FRAME_S, SAMPLE_RATE_HZ, frames, render, runs, sung_alone
from tercio.pitch.activity import OTHER, SINGING, spans, why_left_out
from tercio.pitch.final import estimate_final_hz
from tercio.results.tables import Facts, from_columns, from_rows, write_table
from tercio.settings.sections import PitchSettings
from tercio.steps import Output, Source

if TYPE_CHECKING:
    from tercio.pitch.frames import Signal

_DECODED, _CONDITIONED = 0.2, 0.25  # shares of the job's time
_CONTEXT_S = 3.0  # heard on either side of a stretch that is tracked again
# Other text in a column named 'channel' is the archive's own, such as a broadcaster's name.
_CHANNEL_WORDS: dict[str, int | Literal["auto"]] = {"auto": "auto", "left": 1, "right": 2}


def track(recording: Source, settings: PitchSettings, pitch: Output, segments: Output, activity: Output) -> None:
    facts: Facts = {}
    hearing, level_db = None, np.zeros(0)
    if "f0" in recording.files:
        f0_hz = read_pitch(recording.files["f0"])
    elif "audio" not in recording.files:
        f0_hz = render(read_notes(recording.files["notes"]))
    if "audio" in recording.files:
        hearing, level_db, facts = _hear(recording, settings)
    if "f0" in recording.files:
        warn_if_beyond(recording.files["f0"], [len(f0_hz) * FRAME_S], facts.get("duration_s"))
    if hearing:
        melody, kinds, onset = hearing
        f0_hz, confidence, is_sung = melody.f0_hz, melody.confidence, melody.is_sung
        facts["left_out"] = why_left_out(kinds, is_sung)
    else:
        facts.setdefault("duration_s", max(len(f0_hz) - 1, 0) * FRAME_S)
        confidence, is_sung = (f0_hz > 0).astype(float), sung_alone(f0_hz)
        kinds, onset = np.where(is_sung, SINGING, OTHER), np.full(len(f0_hz), np.nan)
    is_singing, is_not = said_to_be_sung(len(f0_hz), recording.corrections)
    if recording.corrections:
        is_sung = (is_sung | is_singing) & ~is_not
        f0_hz, confidence = np.where(is_not, 0, f0_hz), np.where(is_not, 0, confidence)
        kinds = np.where(is_singing, SINGING, np.where(is_not & (kinds == SINGING), OTHER, kinds))
        facts["left_out"] = facts.get("left_out") and why_left_out(kinds, is_sung)
    facts["sung_s"] = float(is_sung.sum() * FRAME_S)
    facts["final_hz"] = estimate_final_hz(f0_hz)

    columns = {
        "time_s": (np.arange(len(f0_hz)) * FRAME_S).round(2),
        "f0_hz": f0_hz.astype(np.float32),
        "confidence": confidence.round(2).astype(np.float32),
        # A given pitch track may outlast the audio, or have none.
        "loudness_db": np.pad(level_db, (0, len(f0_hz)), constant_values=np.nan)[: len(f0_hz)].astype(np.float32),
        "onset": onset.round(2).astype(np.float32),
    }
    write_table(pitch, from_columns("pitch", columns), facts)
    start_s, end_s = (runs(is_sung).T * FRAME_S).round(2)
    is_said = is_singing | is_not

    def is_corrected(start_s: float, end_s: float) -> bool:
        """Also if it only ends where the user's stretch begins."""
        return bool(is_said[max(frames(start_s) - 1, 0) : frames(end_s) + 1].any())

    sung = [(*span, is_corrected(*span)) for span in zip(start_s.tolist(), end_s.tolist())]
    write_table(segments, from_rows("segments", sung))
    write_table(activity, from_rows("activity", [(*span, is_corrected(*span[:2])) for span in spans(kinds)]))


def _hear(recording: Source, settings: PitchSettings) -> tuple[Any, np.ndarray, Facts]:
    """What is heard, unless a pitch track takes its place; the loudness; and what else the audio tells."""
    from tercio.formats.audio import native_rate_hz
    from tercio.pitch import fit_conditioning
    from tercio.pitch.frames import in_blocks, loudness_db
    from tercio.pitch.programmes import OneChannel
    from tercio.pitch.tonic import estimate_tonic_hz
    from tercio.steps.sound import Followed, conditioned, decode_and_keep, hearing_of

    channels, hearing = decode_and_keep(recording, _DECODED), None
    channel = _only_channel(recording, channels, settings)
    conditioning = fit_conditioning(channels, channel=channel)
    # The second pass, which listens for an accompaniment, is far quicker than the network's.
    signal = Followed(
        conditioned(Followed(channels, _DECODED, _CONDITIONED), conditioning), _CONDITIONED, 1, passes=1.3
    )
    facts: Facts = {"duration_s": len(signal) / SAMPLE_RATE_HZ, "conditioning": conditioning}
    facts["rate_hz"] = native_rate_hz(recording.files["audio"], track=recording.sound_track)
    if channel is not None:
        facts["channel"] = channel
    if "f0" not in recording.files:
        used = channels if channel is None else OneChannel(channels, channel)
        hearing = hearing_of(used, signal, settings, recording.metadata.get("accompanied"))
        _follow_where_told(hearing, signal, settings, recording)
        facts["accompanied"], level_db = hearing.melody.is_accompanied, hearing.melody.loudness_db
    else:
        level_db = in_blocks(signal, lambda samples, _: {"db": loudness_db(samples)})["db"]
    if settings.estimate_tonic == "always" or (settings.estimate_tonic == "auto" and facts.get("accompanied", True)):
        is_sung = hearing.melody.is_sung if hearing else None
        facts["tonic_hz"] = estimate_tonic_hz(signal, needs_drone=settings.estimate_tonic == "auto", is_sung=is_sung)
    return hearing, level_db - conditioning.gain_db, facts


def _follow_where_told(hearing: Any, signal: "Signal", settings: PitchSettings, recording: Source) -> None:
    """Give the melody the pitch of whatever sounds where the user hears singing and Tercio did not."""
    from tercio.pitch.extraction import hear
    from tercio.steps.sound import Excerpt

    melody = hearing.melody
    is_singing, _ = said_to_be_sung(len(melody.f0_hz), recording.corrections)
    for first, last in runs(is_singing).tolist():
        heard = slice(max(first - frames(_CONTEXT_S), 0), last + frames(_CONTEXT_S))
        options = {"method": settings.method, "accompanied": melody.is_accompanied, "range_hz": settings.range_hz}
        anything = hear(Excerpt(signal, heard), follow="any", **options).melody
        silent = first + np.flatnonzero(melody.f0_hz[first:last] == 0)
        silent = silent[silent - heard.start < len(anything.f0_hz)]
        melody.f0_hz[silent] = anything.f0_hz[silent - heard.start]
        melody.confidence[silent] = anything.confidence[silent - heard.start]


def _only_channel(recording: Source, channels: "Signal", settings: PitchSettings) -> int | None:
    """The channel to use alone, counted from 0: the one asked for, or one of two programmes. None for any mix."""
    from tercio.pitch.programmes import find_programmes

    path, count = recording.files["audio"], channels[:0].shape[1]
    if count == 1:
        return None
    asked, cell = settings.channel, str(recording.metadata.get("channel") or "").strip().casefold()
    if number := re.fullmatch(r"([1-9]\d?)(\.0)?", cell):  # as a spreadsheet may write it
        asked = int(number[1])
    elif cell in _CHANNEL_WORDS:
        asked = _CHANNEL_WORDS[cell]
    if asked != "auto":
        if asked <= count:
            return asked - 1
        warn(path, f"has {count} channels, so channel {asked} cannot be used; it was read as with pitch.channel: auto")
    if (found := find_programmes(channels)) is None:
        return None
    used, other = found.channel + 1, found.other + 1
    backwards = f", and channel {other} seems to run backwards" if found.is_other_backwards else ""
    warn(
        path,
        f"its channels hold different singing{backwards}; only channel {used} was used. To use another, set "
        f"pitch.channel: {other}, or write {other} in a column 'channel' of metadata.csv",
    )
    return found.channel
