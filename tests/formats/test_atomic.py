import errno
import sys

import pytest

from mpidecon import InputError
from mpidecon.formats.atomic import new_file, new_files, workspace
from tests.support import run


def test_a_failed_write_leaves_no_trace(tmp_path):
    with (
        pytest.raises(InputError, match="No space left"),
        new_files(tmp_path / "a/b", ["x"], overwrite=False) as folder,
    ):
        (folder / "x").write_text("half")
        raise OSError(errno.ENOSPC, "")
    assert not any(tmp_path.iterdir())


def test_a_failed_replacement_keeps_the_earlier_file(tmp_path):
    path = tmp_path / "out"
    path.write_text("earlier")
    with pytest.raises(KeyboardInterrupt), new_file(path, overwrite=True) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_replacing_a_result_removes_all_of_it_and_nothing_else(tmp_path):
    for name in ("x", "y", "notes"):
        (tmp_path / name).write_text("earlier")
    with new_files(tmp_path, ["x", "y"], overwrite=True) as folder:
        (folder / "x").write_text("new")
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {
        "x": "new",
        "notes": "earlier",
    }


def test_files_that_only_share_a_name_with_a_result_stay(tmp_path):
    (tmp_path / "y").write_text("mine")
    with new_files(tmp_path, ["x", "y"], overwrite=True) as folder:
        (folder / "x").write_text("new")
    assert (tmp_path / "y").read_text() == "mine"


def test_the_workspace_of_a_killed_run_is_removed_and_a_live_one_kept(tmp_path):
    program = "import os, sys, pathlib, mpidecon.formats.atomic as a\n"
    program += "with a.workspace(pathlib.Path(sys.argv[1])): os._exit(9)"
    run(sys.executable, "-c", program, tmp_path)
    (dead,) = tmp_path.iterdir()
    with workspace(tmp_path) as live, workspace(tmp_path):
        assert live.exists()
        assert not dead.exists()


def test_a_result_that_arrives_meanwhile_is_kept(tmp_path):
    with (
        pytest.raises(InputError, match="another run"),
        new_files(tmp_path, ["x"], overwrite=False) as folder,
    ):
        (folder / "x").write_text("slower")
        (tmp_path / "x").write_text("quicker")
    assert (tmp_path / "x").read_text() == "quicker"


def test_an_input_is_not_replaced_under_another_name(tmp_path):
    (tmp_path / "input").write_text("precious")
    (tmp_path / "link").symlink_to(tmp_path / "input")
    with (
        pytest.raises(InputError, match="also an input"),
        new_file(tmp_path / "input", overwrite=True, inputs=[tmp_path / "link"]),
    ):
        pass
