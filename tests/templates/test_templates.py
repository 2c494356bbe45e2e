import json
from pathlib import Path

import numpy as np
import pytest
from helpers import join, melody, random_line
from hypothesis import given, settings
from hypothesis import strategies as st

from tercio.melody import Notes, Span
from tercio.templates import align, compare, consensus, find, form, performance, steadied, written_template
from tercio.templates.pairing import EXTRA, OUTSIDE, Costs, Strand, pair
from tercio.templates.tonic import agreed_tonic_cents

A, B, C, D, E = (random_line(np.random.default_rng([29, n])) for n in range(5))
LINES = dict(zip("ABCDE", (A, B, C, D, E)))
CASES = json.loads(Path(__file__).with_name("cases.json").read_text())


def sung(letters, key=0.0, pace=1.0, **changed):
    notes = join(*((LINES | changed)[letter] for letter in letters))
    return performance(Notes(pace * notes.onset_s, pace * notes.duration_s, notes.midi + key))


def altered(line, **semitones):
    """As in ``altered(A, _3=2)``, which raises its fourth note by a tone."""
    return line._replace(midi=line.midi + [semitones.get(f"_{at}", 0) for at in range(len(line.midi))])


def forms(performances, found):
    return [form(own, found.template, aligned) for own, aligned in zip(performances, found.alignments)]


def cheapest(ours, model, costs):
    """The least total by the rules as they are told, trying every move from every state."""
    size, count = len(model.cents), len(ours.cents)

    def skipping(first, end):
        same = [at and abs(model.cents[at] - model.cents[at - 1]) <= 2 * costs.free for at in range(size)]
        price = [costs.again if own else costs.skip for own in same] * model.weight * model.need // 100
        return price[first:end].sum()

    def cut(at):
        return 0 if at in (0, size) else costs.mid_line * (100 - model.breath[at - 1])

    def extra(note):
        return costs.extra * ours.weight[note] * min(ours.weight[note], 100) // 100

    def door(note):
        seams = [0, *(costs.mid_breath * (100 - ours.breath[:note]))]
        seam = min(own + sum(map(extra, range(at, note))) for at, own in enumerate(seams))
        return 100 * costs.leave + (seam // 2 if note < count else 0)

    leave = [min(skipping(at + 1, end) + cut(end) for end in range(at + 1, size + 1)) for at in range(size)]
    enter = [min(cut(first) + skipping(first, at) for first in range(at + 1)) for at in range(size)]
    totals, outside = {}, 0
    for note, (cents, weight) in enumerate(zip(ours.cents, ours.weight)):
        away = min([outside, *(total + leave[at] + door(note) for at, total in totals.items())])
        breath = ours.breath[note - 1] if note else 0
        before = {at: total + min(leave[at], 100 * costs.breath) * breath // 100 for at, total in totals.items()}
        for at in range(size):
            apart = abs(cents - model.cents[at])
            miss = min(max(apart - costs.free, 0), costs.octave + abs(apart - 1200), costs.wrong_pitch)
            fit = miss * (weight + model.weight[at]) // 2 + costs.rhythm * abs(weight - model.weight[at])
            ways = [away + door(note) + enter[at] + fit]
            ways += [total + skipping(last + 1, at) + fit for last, total in before.items() if last < at]
            ways += [before[at] + (miss + costs.again) * weight, before[at] + extra(note)] if before else []
            totals[at] = min(ways)
        outside = away + costs.outside * weight
    return min([outside, *(total + leave[at] + door(count) for at, total in totals.items())])


strands = st.lists(
    st.tuples(*map(st.sampled_from, ([0, 40, 200, 500, 1250], [30, 100, 170], [0, 0, 40, 100], [50, 100]))),
    min_size=1,
    max_size=9,
).map(lambda notes: Strand(*np.array(notes).T.copy()))


@given(strands, strands, st.sampled_from([Costs(), Costs(leave=10, mid_line=30, mid_breath=50, outside=140)]))
def test_the_pairing_is_the_cheapest_that_there_is(ours, model, costs):
    assert pair(ours, model, 0, costs)[2] == cheapest(ours, model, costs)


@pytest.mark.parametrize(
    ("letters", "expected"),
    [("ABC", "A B C"), ("ABBC", "A B B C"), ("AC", "A C"), ("CAB", "C A B"), ("ADBC", "A * B C")],
)
def test_lines_may_be_repeated_left_out_moved_and_added_in_any_key(letters, expected):
    foreign = melody([84, 73, 86, 75, 89, 77, 91, 79])
    template, own = written_template(sung("ABC")), sung(letters, key=-4.3, pace=1.4, D=foreign)
    aligned = align(own, template)
    assert (form(own, template, aligned), aligned.key_cents) == (expected, -430)
    starts = {"A": 0, "B": 9, "C": 18}
    wanted = [starts[each] + np.arange(9) if each in starts else [OUTSIDE] * 8 for each in letters]
    assert aligned.position.tolist() == np.concatenate(wanted).tolist()


def test_what_is_left_out_costs_by_its_share_and_a_repeat_next_to_nothing():
    even = {name: melody(line.midi) for name, line in LINES.items()}
    template = written_template(sung("ABC", **even))
    costs = {letters: align(sung(letters, **even), template).cost_cents for letters in ("ABC", "AB", "ABCC")}
    assert costs == pytest.approx({"ABC": 0, "AB": Costs().outside / 3, "ABCC": 2 * Costs().leave / 36})
    rarely_c = template._replace(share=np.where(template.line == 2, 0.25, 1.0))
    assert align(sung("AB", **even), rarely_c).cost_cents == pytest.approx(Costs().outside * 0.25 / 2.25)


def test_an_ornament_is_an_extra_and_another_pitch_keeps_its_place():
    plain, free = melody([60, 62, 64, 65, 67]), melody([60, 62, 69, 64, 66, 67], [0.4, 0.4, 0.06, 0.4, 0.4, 0.4])
    assert align(performance(free), written_template(performance(plain))).position.tolist() == [0, 1, EXTRA, 2, 3, 4]


def test_a_note_in_the_place_of_another_is_not_taken_for_its_neighbour_again():
    plain, free = melody([60, 62, 67, 64, 65]), melody([60, 62, 64, 64, 65])
    assert align(performance(free), written_template(performance(plain))).position.tolist() == [0, 1, 2, 3, 4]


def test_the_template_is_what_nobody_sings_alone():
    wrong = [
        sung("AABC" if n == 0 else "ABC" if n < 4 else "AB", n, A=altered(A, **{f"_{n + 1}": 1})) for n in range(5)
    ]
    found = consensus(wrong)
    template, true_cents = found.template, 100 * np.concatenate([A.midi, B.midi, C.midi])
    assert template.cents - template.cents[0] == pytest.approx(true_cents - true_cents[0])
    assert template.line.tolist() == [0] * 9 + [1] * 9 + [2] * 9
    assert template.share.tolist() == [1] * 18 + [0.8] * 9
    assert template.spread_cents[:7] == pytest.approx(100 * np.sqrt([0, 2 / 6, 1 / 6, 1 / 6, 1 / 6, 1 / 6, 0]))
    assert forms(wrong, found) == ["A A B C", "A B C", "A B C", "A B C", "A B"]


def test_a_line_that_several_add_is_taken_in_at_its_place_and_one_singers_is_not():
    far = {"D": melody([84, 73, 86, 75, 89, 77, 91, 79]), "E": melody([40, 47, 42, 49, 38, 45, 36, 43])}
    performances = [sung(letters, **far) for letters in ["ABC"] * 6 + ["ADBC"] * 3 + ["ABCE"]]
    assert forms(performances, consensus(performances)) == ["A C D"] * 6 + ["A B C D"] * 3 + ["A C D *"]


def test_two_established_versions_of_a_line_are_both_kept():
    other = altered(B, _2=2, _3=2, _6=-2)
    performances = [sung("ABC", n, **({"B": other} if n % 5 < 2 else {})) for n in range(10)]
    template, _, versions = consensus(performances)
    assert np.isfinite(versions.second_cents).tolist() == (template.line == 1).tolist()
    assert (versions.second_cents - template.cents)[9:18] == pytest.approx(100 * (other.midi - B.midi))
    assert versions.of_turn.reshape(10, 3).T.tolist() == [[1] * 10, [2, 2, 1, 1, 1] * 2, [1] * 10]


def test_liberties_that_singers_take_alone_are_no_version():
    rng = np.random.default_rng(3)
    lines = (B._replace(midi=B.midi + 2 * (rng.random(9) < 0.3)) for _ in range(16))
    assert np.isnan(consensus([sung("ABC", B=line) for line in lines]).versions.second_cents).all()


def test_a_singer_who_sinks_still_repeats_the_same_lines():
    steady = sung("ABCABCABCABC")
    notes = steady.notes
    sinking = steadied(performance(notes._replace(midi=notes.midi - 2 * notes.onset_s / notes.onset_s[-1])))
    assert forms([sinking], consensus([sinking])) == [" ".join("ABC" * 4)]
    assert steadied(steady) is steady


def test_a_persons_lines_overrule_the_rests():
    notes = join(A, B)
    lines = [Span(0, notes.offset_s[4]), Span(notes.onset_s[5], notes.offset_s[-1])]
    assert np.bincount(consensus([performance(notes, known_lines=lines)] * 3).template.line).tolist() == [5, 13]


@given(
    st.lists(
        st.lists(
            st.tuples(st.integers(30, 90), st.sampled_from([0, 0.05, 2]), st.sampled_from([0, 1])),
            min_size=1,
            max_size=7,
        ),
        min_size=1,
        max_size=3,
    )
)
@settings(max_examples=30)
def test_any_scraps_have_a_template(scraps):
    performances = [performance(melody(*map(np.array, zip(*notes)))) for notes in scraps]
    found = consensus(performances)
    assert len(forms(performances, found)) == len(scraps)
    assert len(found.template.cents)
    assert np.isfinite(np.array(found.template)).all()
    assert np.isfinite([each.cost_cents for each in found.alignments]).all()


def test_a_template_is_found_in_a_tape_in_each_key():
    filler = [random_line(np.random.default_rng([30, n])) for n in range(18)]
    verses = [sung("ABC", key).notes for key in (2, -3)]
    tape = performance(join(*filler[:7], verses[0], *filler[7:15], verses[1], *filler[15:]))
    hits = sorted(find(tape, written_template(sung("ABC")))[:2], key=lambda each: each.notes.start)
    assert [each.alignment.key_cents for each in hits] == [200, -300]
    assert [at for each in hits for at in (each.notes.start, each.notes.stop)] == pytest.approx(
        [63, 90, 162, 189], abs=9
    )


def test_the_tonic_is_what_most_agree_on_in_any_octave():
    assert agreed_tonic_cents([6010, 5990, 4800, 6700, 6705]) == 6000


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["about"])
def test_the_cases_that_the_pages_are_held_to(case):
    notes = (Notes(own[:, 0], own[:, 1] - own[:, 0], own[:, 2]) for own in map(np.array, case["notes"]))
    sides = compare(*map(performance, notes, case["line_ends_s"]))
    assert [side.marks for side in sides] == case["marks"]
    assert [side.alignment.position.tolist() for side in sides] == case["positions"]
    assert sides[1].alignment.key_cents == case["key_cents"]
