"""Jobs on a small file system of their own."""

import os
import re
import shutil

import pytest

from tests.support import BIN, require, run

pytestmark = pytest.mark.slow

OWN_MOUNTS = ("unshare", "--map-root-user", "--mount")


def status_after(folder, script):
    """`fill` leaves so many pages free."""
    require(shutil.which("unshare") and not run(*OWN_MOUNTS, "true").returncode, "namespaces")
    (folder / "job.toml").write_text(
        "output = 'disk/out'\n[steps.one]\ncommand = 'pick'\nspectrum = 'a.ft2'"
    )
    prelude = """
        mkdir disk && mount -t tmpfs -o size=4m none disk || exit
        fill() { cat /dev/zero >disk/big; truncate -s -$(($1 * $(getconf PAGESIZE))) disk/big; }
    """
    words = ["bash", "-c", f"{prelude}{{ {script}; }} &>said; mpidecon status job.toml"]
    path = {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
    return run(*OWN_MOUNTS, *words, cwd=folder, env=path)


def test_a_run_that_fills_the_disk_is_not_called_killed(folder):
    done = status_after(folder, "fill 1; mpidecon run job.toml; rm disk/big")
    assert re.search(r"one +failed .*No space left", done.stdout), done.stdout
    assert not done.stderr


def test_a_disk_without_room_for_any_record_is_named(folder):
    done = status_after(folder, "fill 0; mpidecon run job.toml")
    assert "the disk is full" in done.stderr
