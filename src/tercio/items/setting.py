"""What the sound tells of each gap: what is heard in it, and how the voice and the background change across it."""

import numpy as np
from scipy import ndimage

from tercio.items.gaps import LINES_S, LONGEST_PAUSE_S, SONG_S, VERSE_S, Gaps
from tercio.items.matches import PASSAGE_HOPS, REACH, Returns, cues_across
from tercio.items.profiles import profile_change, tuning_agreement
from tercio.items.tape import FRAMES_A_ROW, Cues, Sound, Tape, sums_between

_RANGE_DB = 75.0  # below the singing; anything quieter is silence
_SPLICE_S = 4  # a further, short reach, which says in which of several near gaps a change lies
_BESIDE_S = 8  # the quietest sound in a gap is compared with that of so much singing
_RIVALS_S = 15  # and with that of the gaps so near
_USUAL_CHORD_CHANGE = -2.5  # of ``profile_change``, within a song
_FLOOR_ROWS = 9  # the background is the least of each band over so long
_BLOCK_ROWS = 15  # the usual changes are those between blocks of so many rows
_PRIOR_CHANGES = 30  # a short tape's usual changes are mixed with as many of ``_PRIOR_CHANGE_DB`` in each band
_PRIOR_CHANGE_DB = 2.0
_LEAST_CHANGE_DB = 0.55  # however steady a band is, a change of less is no surprise
_HOP_ROWS = 10  # between the passages whose sound is looked for elsewhere
_PASSAGES_ASKED = 30  # on each side of a gap
_MATCH_SCALE = 0.7  # brings their distances to the range of those between melodies
_LARGE_CHANGE = -0.2  # the logarithm of a change that is seldom met within a song


def setting_cues(tape: Tape, sound: Sound, gaps: Gaps) -> Cues:
    """What the audio tells of each gap."""
    is_voiced = (tape.f0_hz * gaps.is_sung)[::FRAMES_A_ROW] > 0
    silence_db = np.percentile(sound.level_db[is_voiced] if is_voiced.any() else sound.level_db, 70) - _RANGE_DB
    bands_db, level_db = np.maximum(sound.bands_db, silence_db), np.maximum(sound.level_db, silence_db)
    floor_db = ndimage.minimum_filter1d(ndimage.uniform_filter1d(bands_db, 3, axis=0), _FLOOR_ROWS, axis=0)
    cues = _heard_in_gap(tape, bands_db, level_db, gaps) | _backing_changes(
        sound, gaps, _backed(tape, gaps).min(axis=0)
    )
    for name, values_db, counts in (("voice", bands_db, is_voiced), ("background", floor_db, np.ones_like(is_voiced))):
        across = cues_across(gaps, _sound_returns(values_db, is_voiced), _PASSAGES_ASKED)
        cues |= {f"{name}_{cue}": values for cue, values in (_changes(values_db, counts, gaps) | across).items()}
    return cues


def _backed(tape: Tape, gaps: Gaps, reach_s: float = VERSE_S) -> np.ndarray:
    """By side and gap, the share of the other gaps within reach that instruments fill."""
    return gaps.means(tape.is_played, ~gaps.is_sung, reach_s)


def _heard_in_gap(tape: Tape, bands_db: np.ndarray, level_db: np.ndarray, gaps: Gaps) -> Cues:
    """Speech, playing and quiet, which mean one thing if the singing is ``backed`` and another if it is not; and how
    far the sound falls below what it does nearby, as when a record stops."""

    def length_of(flags: np.ndarray) -> np.ndarray:
        return np.log1p(gaps.seconds_of(flags).clip(0, LONGEST_PAUSE_S))

    quiet, playing = length_of(~tape.is_played & ~tape.is_speech), length_of(tape.is_played)
    backed, backed_anywhere = _backed(tape, gaps).min(axis=0), _backed(tape, gaps, SONG_S).max(axis=0)
    (earliest, last), (first, latest) = gaps.sides(_BESIDE_S, FRAMES_A_ROW)
    lowest_db = _least_between(ndimage.uniform_filter1d(level_db, 3), first - 1, last)
    bands_db = ndimage.uniform_filter1d(bands_db, 5, axis=0)  # so the rows next to the gap are not its sides' own
    beside_db = _least_between(bands_db, earliest, first - 4), _least_between(bands_db, last + 3, latest)
    dropout_db = np.maximum(*beside_db) - _least_between(bands_db, first - 1, last)
    return {
        "speech": length_of(tape.is_speech),
        "playing": playing,
        "lone_playing": (1 - backed_anywhere) * playing,
        "quiet": quiet,
        "longest_quiet_nearby": gaps.lead(quiet, _RIVALS_S).clip(0, 2),
        "lowest_nearby": gaps.lead(-lowest_db, _RIVALS_S).clip(0, 20) / 10,
        "dropout": np.log1p(dropout_db.clip(0).mean(axis=1)),
        "backed": backed,
        "backed_anywhere": backed_anywhere,
        "backed_pause": backed * length_of(~gaps.is_sung),
        "backed_quiet": backed * quiet,
    }


def _least_between(values: np.ndarray, firsts: np.ndarray, lasts: np.ndarray) -> np.ndarray:
    """The least of each [first, last), or of the row ``first`` where that is empty."""
    firsts = firsts.clip(0, len(values) - 1)
    return np.array([values[first : max(last, first + 1)].min(axis=0) for first, last in zip(firsts, lasts)])


def _changes(bands_db: np.ndarray, counts: np.ndarray, gaps: Gaps) -> Cues:
    """How the mean spectrum of the rows that count changes, in units of this tape's usual changes."""
    whitening, cues = _whitening(bands_db[counts]), {}
    for reach_s in (_SPLICE_S, LINES_S, VERSE_S):
        before_db, after_db = gaps.means(bands_db, counts, reach_s, FRAMES_A_ROW)
        change = np.log(np.sqrt(np.square((after_db - before_db) @ whitening).mean(axis=1)) + 0.05)
        cues[f"change_{reach_s}"] = change
        if reach_s == _SPLICE_S:
            cues[f"change_db_{reach_s}"] = np.log((after_db - before_db).std(axis=1) + 0.3)
        else:
            cues[f"large_change_{reach_s}"] = (change - _LARGE_CHANGE).clip(0)
            cues[f"largest_change_nearby_{reach_s}"] = gaps.lead(change, 0.6 * reach_s).clip(-0.5, 0.5)
    return cues


def _sound_returns(bands_db: np.ndarray, is_voiced: np.ndarray) -> Returns:
    """How far the mean spectra of sung passages lie apart. A refrain may differ from its verse, but it comes back."""
    rows = np.flatnonzero(is_voiced)
    firsts = np.arange(0, len(rows) - PASSAGE_HOPS * _HOP_ROWS + 1, _HOP_ROWS)
    lasts, sung_db = firsts + PASSAGE_HOPS * _HOP_ROWS, bands_db[rows]
    distance = np.full((len(firsts), 2 * REACH + 1), np.inf, dtype=np.float32)
    if len(firsts):
        spectra = sums_between(sung_db, firsts, lasts) / (PASSAGE_HOPS * _HOP_ROWS) @ _whitening(sung_db)
        for hops in range(PASSAGE_HOPS, min(REACH + 1, len(firsts))):
            apart = _MATCH_SCALE * np.sqrt(np.square(spectra[hops:] - spectra[:-hops]).mean(axis=1)) + 0.05
            distance[:-hops, REACH + hops] = distance[hops:, REACH - hops] = apart
    return Returns(rows[firsts] * FRAMES_A_ROW, rows[lasts - 1] * FRAMES_A_ROW, distance)


def _whitening(bands_db: np.ndarray) -> np.ndarray:
    """The matrix that shrinks the changes which come with every new vowel, note or chord."""
    bands = bands_db.shape[1]
    blocks_db = bands_db[: len(bands_db) // _BLOCK_ROWS * _BLOCK_ROWS].reshape(-1, _BLOCK_ROWS, bands).mean(axis=1)
    changes_db = (blocks_db[2:] - blocks_db[:-2]).astype(float)
    if len(sizes_db := np.linalg.norm(changes_db, axis=1, keepdims=True)):
        changes_db /= np.maximum(sizes_db / (np.median(sizes_db) + 1e-6), 1)  # or the cuts would count as usual
    scatter = changes_db.T @ changes_db + _PRIOR_CHANGES * _PRIOR_CHANGE_DB**2 * np.eye(bands)
    covariance = scatter / (len(changes_db) + _PRIOR_CHANGES) + _LEAST_CHANGE_DB**2 * np.eye(bands)
    return np.linalg.inv(np.linalg.cholesky(covariance)).T


def _backing_changes(sound: Sound, gaps: Gaps, backed: np.ndarray) -> Cues:
    """How the instruments change in key, in tuning and in strength."""
    cues = {}
    for reach_s in (LINES_S, VERSE_S):
        first, last = gaps.sides(reach_s, FRAMES_A_ROW)
        profiles = sums_between(sound.chroma, first, last) + 1
        before, after = np.log(profiles.sum(axis=2) / np.maximum(last - first, 1) + 3)
        clarity, agreement = tuning_agreement(profiles)
        cues[f"backing_key_{reach_s}"] = backed * (profile_change(profiles) - _USUAL_CHORD_CHANGE)
        cues[f"backing_strength_{reach_s}"] = np.abs(before - after)
        cues[f"backing_tuning_{reach_s}"] = clarity * (1 - agreement)
        cues[f"backing_in_tune_{reach_s}"] = clarity * agreement.clip(0) ** 4
    return cues
