"""From an audio file to its channels, its conditioned signal and its melody."""

import os
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

import numpy as np

from tercio.errors import NO_ROOM, InputError, PassingError
from tercio.formats.audio import Spool, decode, decode_at, probe
from tercio.melody import FRAME_SAMPLES, SAMPLE_RATE_HZ
from tercio.pitch import Conditioning, Hearing, condition, fit_conditioning, hear
from tercio.pitch.frames import Signal
from tercio.progress import advance_to
from tercio.settings.sections import PitchSettings
from tercio.steps import SCRATCH_VARIABLE, Source

LISTENING_RATE_HZ = 24_000
_SAMPLE_BYTES = 4
_KEPT_BYTES, _KEPT_LONG_RECORDINGS = 2e9, 4  # whichever is more
_KEPT_SHARE_OF_DISK = 0.25
_SMALLEST_FOLLOWED_BYTES = 5e6  # a smaller file is decoded in seconds


class Followed:
    """A signal that tells how far the job is: from one share to another while it is read ``passes`` times."""

    def __init__(self, signal: Signal, start: float, end: float, passes: float = 1) -> None:
        self._signal, self._share, self._end = signal, start, end
        self._share_per_sample = (end - start) / max(passes * len(signal), 1)

    def __len__(self) -> int:
        return len(self._signal)

    def __getitem__(self, span: slice) -> np.ndarray:
        advance_to(min(self._share, self._end))
        samples = self._signal[span]
        self._share += len(samples) * self._share_per_sample
        return samples


class Excerpt:
    """Some frames of a signal, as a signal."""

    def __init__(self, signal: Signal, frames: slice) -> None:
        samples = slice(*(at and at * FRAME_SAMPLES for at in (frames.start, frames.stop)))
        self._signal, (self._first, self._last, _) = signal, samples.indices(len(signal))

    def __len__(self) -> int:
        return self._last - self._first

    def __getitem__(self, span: slice) -> np.ndarray:
        first, last, _ = span.indices(len(self))
        return self._signal[self._first + first : self._first + last]


class _FollowedSpool(Spool):
    def __init__(self, channels: int, file: IO[bytes] | None, share_per_sample: float, end: float) -> None:
        super().__init__(channels, file)
        self._share_per_sample, self._end = share_per_sample, end

    def append(self, samples: np.ndarray) -> None:
        super().append(samples)
        advance_to(min(len(self) * self._share_per_sample, self._end))


def channels_of(recording: Source, rate_hz: int = SAMPLE_RATE_HZ) -> Signal:
    """Decoded once: the latest recordings wait in the run's scratch folder for their other steps."""
    folder = os.environ.get(SCRATCH_VARIABLE)
    for path in Path(folder).glob(f"{recording.id}.{rate_hz}.*.samples") if folder else ():
        with suppress(OSError):  # it has just made way for another
            return Spool(int(path.name.split(".")[-2]), path.open("rb", buffering=0))
    with _spooling():
        return decode_at(recording.files["audio"], [rate_hz], track=recording.sound_track)[0]


@contextmanager
def _spooling() -> Iterator[None]:
    """A recording that outgrows the temporary folder fails alone."""
    try:
        yield
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        raise _no_room(str(error.strerror)) from None


def _no_room(why: str) -> PassingError:
    return PassingError(
        f"its decoded sound does not fit in the temporary folder {tempfile.gettempdir()} ({why}); "
        "set TMPDIR to a folder with more room"
    )


def _make_room(folder: Path, needed_bytes: float) -> None:
    """Before a recording is decoded, so that one which cannot fit does not fill the disk under the others."""
    kept = _kept_samples(folder)
    free_bytes = shutil.disk_usage(folder).free
    if needed_bytes > (room_bytes := free_bytes + sum(size for _, size, _ in kept)):
        raise _no_room(f"it needs {needed_bytes / 1e6:,.0f} MB, and {room_bytes / 1e6:,.0f} MB are free")
    while needed_bytes > free_bytes:
        _, size, oldest = kept.pop()
        oldest.unlink(missing_ok=True)
        free_bytes += size


def _kept_samples(folder: Path) -> list[tuple[float, int, Path]]:
    """The date, size and path of each file, newest first."""
    kept = []
    for path in folder.glob("*.samples"):
        with suppress(OSError):  # another worker has just removed it
            kept.append(((status := path.stat()).st_mtime, status.st_size, path))
    return sorted(kept, reverse=True)


def decode_and_keep(recording: Source, share_of_job: float = 0.0) -> Spool:
    folder, drafts = os.environ.get(SCRATCH_VARIABLE), list[Path]()
    stated_s, rates_hz = _stated_s(recording), (SAMPLE_RATE_HZ, LISTENING_RATE_HZ)
    share_per_s = share_of_job / stated_s

    def new_spool(rate_hz: int, channels: int) -> Spool:
        if folder and not drafts and stated_s < np.inf:
            samples_per_s = channels * sum(rates_hz) + SAMPLE_RATE_HZ  # and once more, conditioned
            _make_room(Path(folder), stated_s * samples_per_s * _SAMPLE_BYTES)
        if folder:
            drafts.append(Path(folder, f"{recording.id}.{rate_hz}.{channels}.draft"))
        file = drafts[-1].open("w+b", buffering=0) if folder else None
        return _FollowedSpool(channels, file, share_per_s / rate_hz, share_of_job)

    try:
        with _spooling():
            spools = decode_at(recording.files["audio"], rates_hz, track=recording.sound_track, new_spool=new_spool)
        if drafts:
            _keep(drafts)
    finally:
        for draft in drafts:
            draft.unlink(missing_ok=True)
    return spools[0]


def _stated_s(recording: Source) -> float:
    """Infinite if it is not worth asking, or not known. What is wrong with a file is for the decoder to say."""
    with suppress(InputError, OSError), warnings.catch_warnings(action="ignore"):
        if recording.files["audio"].stat().st_size >= _SMALLEST_FOLLOWED_BYTES:
            return probe(recording.files["audio"], track=recording.sound_track) or np.inf
    return np.inf


def _keep(drafts: list[Path]) -> None:
    """The oldest samples make way, and these too if the disk is short of room."""
    folder, own_bytes = drafts[0].parent, sum(draft.stat().st_size for draft in drafts)
    for draft in drafts:
        draft.replace(draft.with_suffix(".samples"))
    kept = _kept_samples(folder)
    free_bytes = shutil.disk_usage(folder).free + sum(size for _, size, _ in kept)
    room = min(max(_KEPT_BYTES, _KEPT_LONG_RECORDINGS * own_bytes), _KEPT_SHARE_OF_DISK * free_bytes)
    for _, size, path in kept:
        if size > room:
            path.unlink(missing_ok=True)
        else:
            room -= size


def conditioned(channels: Signal, conditioning: Conditioning) -> Spool:
    with _spooling():
        signal = Spool()
        for block in condition(channels, conditioning):
            signal.append(block)
    return signal


def listen(path: Path) -> tuple[Spool, Spool, Conditioning]:
    """The channels as they are, the clean signal, and how the one was made from the other."""
    channels = decode(path)
    conditioning = fit_conditioning(channels)
    return channels, conditioned(channels, conditioning), conditioning


def hearing_of(channels: Signal, signal: Signal, settings: PitchSettings, accompanied: bool | None) -> Hearing:
    is_sung = None
    if settings.vocal_detection == "kroher2015" and len(signal):
        from tercio.chroma import detect_vocals

        is_sung = detect_vocals(channels).confidence > 0
    return hear(
        signal,
        method=settings.method,
        accompanied=accompanied,
        is_sung=is_sung,
        range_hz=settings.range_hz,
        follow=settings.follow,
    )
