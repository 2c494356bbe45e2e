"""Names for degrees. They are labels for the reader: nothing is measured by them."""

from tercio.styles.scales import folded_cents

_SEMITONES = (
    *("tonic", "minor second", "major second", "minor third", "major third", "fourth"),
    *("tritone", "fifth", "minor sixth", "major sixth", "minor seventh", "major seventh"),
)
_NEUTRAL = {150: "neutral second", 350: "neutral third", 850: "neutral sixth", 1050: "neutral seventh"}
BETWEEN_CENTS = 25  # from the nearest semitone; further off, a degree is nearer to the quarter tone
_OPEN_CENTS = 40  # from a neutral degree; one that is further off is not called so, however wide its interval


def degree_name(cents: float) -> str:
    """Such as ``fifth``, ``neutral third`` or ``high fourth``: that of the nearest quarter tone."""
    own_cents = float(folded_cents(cents))
    semitone = round(own_cents / 100)
    away_cents, name = own_cents - 100 * semitone, _SEMITONES[semitone % len(_SEMITONES)]
    if abs(away_cents) <= BETWEEN_CENTS:
        return name
    return _NEUTRAL.get(50 * round(own_cents / 50), f"{'high' if away_cents > 0 else 'low'} {name}")


def name_within(cents: float, low_cents: float, high_cents: float) -> str:
    """Such as ``minor or neutral third``, where the interval around a degree leaves open whether it is neutral."""
    name = degree_name(cents)
    for neutral_cents, neutral in _NEUTRAL.items():
        is_open = low_cents < neutral_cents + BETWEEN_CENTS and high_cents > neutral_cents - BETWEEN_CENTS
        if is_open and BETWEEN_CENTS <= abs(cents - neutral_cents) < _OPEN_CENTS:
            return f"{name.split()[0]} or {neutral}"
    return name
