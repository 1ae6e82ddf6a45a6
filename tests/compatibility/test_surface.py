"""A program or script that was written against a release keeps working."""

import json
from itertools import takewhile
from pathlib import Path

import pytest

from tests.compatibility.surface import surface

RELEASES = [json.loads(path.read_text()) for path in Path(__file__).parent.glob("*/surface.json")]


def released(part):
    return [item for release in RELEASES for item in release[part].items()]


def by_position(parameters):
    return list(takewhile(lambda word: not word.startswith("*"), parameters))


@pytest.mark.parametrize("part", ["members", "flags"])
def test_classes_keep_their_members_and_commands_their_flags(part):
    now = surface()[part]
    lost = {name: set(names) - set(now[name]) for name, names in released(part)}
    assert lost and not any(lost.values())


@pytest.mark.parametrize(("name", "then"), released("parameters"))
def test_a_call_keeps_its_meaning(name, then):
    now = surface()["parameters"][name]
    assert set(then) <= set(now)
    assert by_position(now)[: len(by_position(then))] == by_position(then)
    assert all("=" in word or word.startswith("*") for word in set(now) - set(then))
