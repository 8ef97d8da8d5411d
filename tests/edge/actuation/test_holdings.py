"""Whose each setting is, after writes that arrive late or never."""

import pytest

from sunward_edge.actuation.holdings import Holdings


@pytest.fixture
def held():
    """The owner has 1. Sunward has sent 3, 2, 3 and 0, and has seen none of them."""
    holdings = Holdings(known={"mode": 1})
    for value in (3, 2, 3, 0):
        holdings.note_sent({"mode": value})
    return holdings


@pytest.mark.parametrize(("seen", "awaited"), [(2, [3, 0]), (3, [0]), (0, None), (9, None)])
def test_a_write_that_arrives_ends_the_wait_for_those_before_it(held, seen, awaited):
    held.note_own("mode", seen)
    assert (held.sent.get("mode"), held.owner, held.known) == (awaited, {"mode": 1}, {"mode": seen})


@pytest.mark.parametrize(
    "end",
    [
        lambda held: held.forget_sent(),
        lambda held: held.note_own("mode", 1),
        lambda held: held.note_by_hand("mode", 7, None, False, 0),
        lambda held: [held.note_not_sent({"mode": value}) for value in (0, 3, 2, 3)],
    ],
    ids=["lost", "restored", "changed by hand", "refused"],
)
def test_a_setting_that_surely_has_the_owners_value_is_no_longer_held(held, end):
    end(held)
    assert (held.owner, held.sent) == ({}, {})


@pytest.mark.parametrize(("word", "locked"), [(0b110, {}), (0b101, {"flags": 0})])
def test_only_a_change_of_sunwards_own_bits_locks_a_word_of_flags(word, locked):
    holdings = Holdings(known={"flags": 0b100})
    holdings.note_by_hand("flags", word, 0b001, False, 0)
    assert holdings.locked == locked
