"""Which item stands for a take, and distances between the members of takes."""

from itertools import permutations

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tercio.copies import Copy
from tercio.copies.originals import Descent, Place, find_originals
from tercio.similarity.pairs import among_members, in_both_orders
from tercio.steps.items.roster import filled, item_names


def test_a_loose_verse_is_a_copy_of_its_own_item_on_the_tape():
    places = [Place(0, 0, 50), Place(0, 60, 110), Place(1, 1, 21)]
    assert find_originals(places, [Copy(0, 70, 110, 1, 1, 21, 2.0)]) == {2: Descent(1, 70, 110, 1, 21)}


def test_a_copy_of_a_whole_tape_is_one_of_each_item():
    places = [Place(0, 0, 50), Place(0, 60, 110), Place(1, 10, 60), Place(1, 70, 120)]
    descents = find_originals(places, [Copy(0, 0, 110, 1, 10, 120, 1.0)])
    assert {own: each.original for own, each in descents.items()} == {2: 0, 3: 1}


def test_the_longest_of_three_is_the_original_and_a_shared_scrap_makes_no_copy():
    places = [Place(0, 0, 20), Place(1, 0, 60), Place(2, 0, 40), Place(3, 0, 60)]
    copies = [Copy(0, 0, 20, 1, 0, 20, 1), Copy(0, 0, 20, 2, 0, 20, 1), Copy(1, 0, 40, 2, 0, 40, 1)]
    descents = find_originals(places, [*copies, Copy(1, 50, 60, 3, 0, 10, 1)])
    assert {own: each.original for own, each in descents.items()} == {0: 1, 2: 1}


@given(st.lists(st.integers(-1, 3), max_size=9), st.sets(st.tuples(st.integers(0, 3), st.integers(0, 3))))
def test_distances_among_members_are_those_of_their_groups(group_of, listed):
    ours, theirs = np.array(sorted(each for each in listed if each[0] < each[1]), dtype=int).reshape(-1, 2).T
    pairs = in_both_orders(4, ours, theirs, 1.0 + 4 * ours + theirs)
    known = dict(zip(zip(pairs.ours, pairs.theirs), pairs.value)) | {(group, group): 0 for group in range(4)}
    members = permutations(range(len(group_of)), 2)
    slow = [(a, b, known[group_of[a], group_of[b]]) for a, b in members if (group_of[a], group_of[b]) in known]
    assert list(zip(*among_members(pairs, np.array(group_of, dtype=int))[1:])) == slow


def test_no_item_takes_the_name_of_another_recording():
    assert item_names({"a": 2, "a#2": 1, "b": 1}) == {"a": ["a##1", "a##2"], "a#2": ["a#2"], "b": ["b"]}


def test_a_fallback_fills_only_empty_cells():
    cells = {"singer": "Ana", "Year": None, "work": None}
    assert filled(cells, {"singer": "Eva", "year": "1930"}) == {"singer": "Ana", "Year": "1930", "work": None}
