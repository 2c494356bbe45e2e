"""A user's corrections, and what they make of what was found. docs/corrections.md says what each kind means."""

from tercio.corrections.kinds import KINDS_BY_TOPIC, Correction

__all__ = ["KINDS_BY_TOPIC", "Correction"]
