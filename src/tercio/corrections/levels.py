"""The levels of a song's structure, fitted to phrases that a user has changed."""

from collections import Counter

from tercio.corrections.spans import Piece


def around_phrases(levels: dict[str, list[Piece]], phrases: list[Piece]) -> dict[str, list[Piece]]:
    """The levels, finest first, with these phrases and still nested.

    A finer span is cut back to the phrase that holds its middle, and a coarser one takes in the phrases whose middles
    it holds. What is left without a phrase goes.
    """
    fitted, is_finer = {}, "phrase" in levels
    for kind in levels if is_finer else ["phrase", *levels]:
        if kind == "phrase":
            fitted[kind], is_finer = phrases, False
        else:
            fitted[kind] = (_within if is_finer else _around)(levels[kind], phrases)
    return {kind: _lone_without_a_letter(spans) for kind, spans in fitted.items() if spans}


def _holds(outer: Piece, inner: Piece) -> bool:
    return outer.start_s <= (inner.start_s + inner.end_s) / 2 < outer.end_s


def _within(parts: list[Piece], phrases: list[Piece]) -> list[Piece]:
    return [
        part._replace(start_s=max(part.start_s, phrase.start_s), end_s=min(part.end_s, phrase.end_s))
        for part in parts
        for phrase in phrases
        if _holds(phrase, part)
    ]


def _around(stanzas: list[Piece], phrases: list[Piece]) -> list[Piece]:
    held = ([phrase for phrase in phrases if _holds(stanza, phrase)] for stanza in stanzas)
    return [stanza._replace(start_s=own[0].start_s, end_s=own[-1].end_s) for stanza, own in zip(stanzas, held) if own]


def _lone_without_a_letter(spans: list[Piece]) -> list[Piece]:
    """What is now sung once loses its letter, unless the user gave it."""
    counts = Counter(span.value for span in spans)
    return [span if span.is_users or counts[span.value] > 1 else span._replace(value=None) for span in spans]
