import json
import os
import pickle
import shutil
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mpidecon import InputError, InputWarning
from mpidecon.formats.checkpoint import NOTE, VALUES, Checkpoint
from mpidecon.formats.record_log import framed, records_in
from tests.support import ROOT, run

CONTENTS = st.lists(st.binary(max_size=60), min_size=1, max_size=6)


def whole(log):
    return [record for record in records_in(log) if record is not None]


@given(CONTENTS, st.data())
def test_a_log_that_is_cut_and_continued_keeps_every_whole_record(contents, data):
    log = b"".join(map(framed, contents))
    cut = data.draw(st.integers(0, len(log)))
    ends = [len(b"".join(map(framed, contents[: n + 1]))) for n in range(len(contents))]
    kept = [content for content, end in zip(contents, ends, strict=True) if end <= cut]
    assert whole(log[:cut]) == kept
    later = b"what the resumed run adds"
    assert whole(log[:cut] + framed(later)) == [*kept, later]


@given(CONTENTS, st.data())
def test_an_altered_byte_costs_its_record_alone(contents, data):
    frames = [bytearray(framed(content)) for content in contents]
    hit = data.draw(st.integers(0, len(frames) - 1))
    frames[hit][data.draw(st.integers(0, len(frames[hit]) - 1))] ^= 0x5A
    assert whole(b"".join(frames)) == contents[:hit] + contents[hit + 1 :]


@pytest.fixture
def path(tmp_path):
    checkpoint = Checkpoint(tmp_path / "checkpoint.log")
    checkpoint.add(("refine", 3), 7, [1.5])
    checkpoint.save()
    checkpoint.close()
    return checkpoint.path


def loaded(path):
    checkpoint = Checkpoint(path)
    checkpoint.load()
    return checkpoint


def with_note(path, **changes):
    note, values = whole(path.read_bytes())
    note = NOTE + json.dumps(json.loads(note[1:]) | changes).encode()
    path.write_bytes(framed(note) + framed(values))
    return path


def test_values_come_back_by_round(path):
    checkpoint = loaded(path)
    assert (checkpoint.recall(("refine", 2)), checkpoint.recall(("refine", 3))) == ({}, {7: [1.5]})


def test_the_tasks_of_other_code_are_done_again(path):
    with pytest.warns(InputWarning, match="another version"):
        assert loaded(with_note(path, code="other")).recall(("refine", 3)) == {}


def test_code_in_any_folder_of_the_package_counts(tmp_path):
    shutil.copytree(ROOT / "mpidecon", tmp_path / "mpidecon", ignore=lambda *_: ["__pycache__"])
    program = "from mpidecon.formats.checkpoint import _code_stamp; print(_code_stamp())"
    before = run(sys.executable, "-c", program, cwd=tmp_path).stdout
    (tmp_path / "mpidecon/picking/refinement/rounds.py").write_text("")
    assert run(sys.executable, "-c", program, cwd=tmp_path).stdout not in ("", before)


def test_a_newer_format_is_refused(path):
    with pytest.raises(InputError, match="newer mpidecon"):
        loaded(with_note(path, format_version=2))


def test_a_checkpoint_cannot_run_code(path):
    class Maker:
        def __reduce__(self):
            return os.mkdir, (str(path.with_name("made")),)

    path.write_bytes(path.read_bytes() + framed(VALUES + pickle.dumps(Maker())))
    with pytest.raises(InputError, match="mkdir"):
        loaded(path)
    assert not path.with_name("made").exists()
