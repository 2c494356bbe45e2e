"""Text for people and spreadsheets."""


def note_name(midi: float) -> str:
    """Such as ``F#4 -12``, with the deviation in cents."""
    nearest = round(midi)
    cents = round(100 * (midi - nearest))
    return f"{['C', 'C#', 'D', 'D#', 'E', 'F', 'F#', 'G', 'G#', 'A', 'A#', 'B'][nearest % 12]}{nearest // 12 - 1}" + (
        f" {cents:+}" if cents else ""
    )


def inert(text: str) -> str:
    """A spreadsheet would run a cell that begins like a formula; an apostrophe in front keeps it text."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")) else text
