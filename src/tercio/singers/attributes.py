"""The names of the descriptors in Table 3.7, by feature set."""

TIMBRE = tuple(f"mfcc_{number}" for number in range(1, 14))
VIBRATO = ("vibrato_rate_hz", "vibrato_rate_std_hz", "vibrato_depth_cents", "vibrato_depth_std_cents", "vibrato_ratio")
NOTE = (
    "detuning_cents",
    "tuning_fluctuation_cents",
    "ornamentation_cents",
    "silence_ratio",
    "longest_phrase_s",
    "pitch_range_semitones",
    "pitch_fluctuation_semitones",
    "lowest_pitch_midi",
    "highest_pitch_midi",
    "onset_rate_hz",
    "mean_velocity",
    "velocity_std",
    "mean_duration_s",
    "duration_std_s",
)
ALL = TIMBRE + VIBRATO + NOTE
# The six that best modelled listeners' ratings of similarity in the thesis.
SELECTED_NOTE = (
    "silence_ratio",
    "duration_std_s",
    "ornamentation_cents",
    "mean_duration_s",
    "mean_velocity",
    "velocity_std",
)
FEATURE_SETS = {
    "timbre": TIMBRE,
    "vibrato": VIBRATO,
    "note": NOTE,
    "timbre+vibrato": TIMBRE + VIBRATO,
    "timbre+note": TIMBRE + NOTE,
    "vibrato+note": VIBRATO + NOTE,
    "all": ALL,
    "selected": ALL,  # narrowed inside each fold
}
