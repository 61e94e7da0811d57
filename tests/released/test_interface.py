"""Every call that the release accepted is accepted today, and means the same. Additions must be optional."""

import pytest

from tests.released import interface

RELEASED = interface.released()


@pytest.fixture(scope="module")
def today():
    return interface.describe()


def positional(parameters):
    return [name for name, own in parameters.items() if "positional" in own["kind"]]


@pytest.mark.parametrize("name", RELEASED["calls"])
def test_a_released_call_is_accepted(name, today):
    before, now = RELEASED["calls"][name], today["calls"][name]
    assert {own: now.get(own) for own in before} == before
    assert positional(now)[: len(positional(before))] == positional(before)
    assert [
        own for own in now.keys() - before if "default" not in now[own] and "variadic" not in now[own]["kind"]
    ] == []


@pytest.mark.parametrize("part", ["attributes", "bases"])
def test_released_classes_keep_their(part, today):
    lost = {name: set(before) - set(today[part][name]) for name, before in RELEASED[part].items()}
    assert {name: own for name, own in lost.items() if own} == {}


@pytest.mark.parametrize("name", RELEASED["commands"])
def test_a_released_command_line_is_accepted(name, today):
    before, now = RELEASED["commands"][name], today["commands"][name]
    for spelling, own in before.items():
        # What could be given once may now be repeatable.
        assert now[spelling] == own or now[spelling] == own | {"repeats": True}, spelling
    assert [own for own in now.keys() - before if "default" not in now[own]] == []
