"""The scripts, and running them. NMRPipe itself is replaced by programs that copy their input."""

import os
import subprocess

import pytest

from mpidecon.core.errors import InputError, InputWarning
from mpidecon.core.recipe import Recipe
from mpidecon.workflows.process import process
from tests.processing.raw_files import (
    WRITERS,
    Experiment,
    carbon,
    nitrogen,
    proton,
    series,
    write_bruker,
    write_varian,
)

AWKWARD = 'it\'s 10% "D2O" $(touch made) `touch made`;\n-x'
PLANE = Experiment([nitrogen(16, "echo-antiecho"), proton(64)], 4)


@pytest.fixture
def install(tmp_path, monkeypatch):
    folder = tmp_path / "bin"
    folder.mkdir()
    monkeypatch.setenv("PATH", f"{folder}:{os.defpath}")
    monkeypatch.chdir(tmp_path)

    def program(name, body):
        (folder / name).write_text(f"#!/bin/sh\n{body}\n")
        (folder / name).chmod(0o755)

    return program


def script_for(raw, output, recipe=None):
    with pytest.warns(InputWarning, match="nmrPipe is not on the PATH"):
        script, recipe_file = process(raw, output, recipe=recipe, engine="nmrpipe").written
    assert recipe_file.exists() and not output.exists()
    subprocess.run(["bash", "-n", script], check=True)
    return " ".join(script.read_text().replace("\\\n", "").replace("| nmrPipe -fn", "|").split())


def test_a_2d_script(tmp_path, install):
    recipe = Recipe().changed("15N", predict=8, window={"kind": "gaussian"})
    recipe = recipe.changed("1H", p0=-24, p1=0, solvent_hz=60, extract=(7, 9))
    script = script_for(write_bruker(PLANE, tmp_path / "raw"), tmp_path / "a.ft2", recipe)
    assert "-aswap -AMX -decim 2000 -dspfvs 20 -grpdly 67.984 -xN 512 -xT 132 -xMODE DQD" in script
    assert "-yN 32 -yT 16 -yMODE Echo-AntiEcho -yLAB 15N" in script
    assert (
        "| SOL -fl 15 | SP -off 0.5 -end 0.98 -pow 2 -c 0.5 | ZF -size 160 | FT "
        "| PS -p0 -24 -p1 0 -di | EXT -x1 56 -xn 119 -sw | TP | LP -f -pred 8 -ord 5 "
        "| GM -g1 10 -g2 15 -g3 0 -c 0.5 | ZF -size 48 | FT | PS -p0 90 -p1 0 -di | TP "
        "| POLY -auto -ord 2 > spectrum"
    ) in script


@pytest.mark.parametrize("vendor", WRITERS)
def test_a_sparse_script_has_smile_and_the_schedule(tmp_path, install, vendor):
    mode = "states" if vendor == "varian" else "states-tppi"
    experiment = Experiment(
        [carbon(16, p0=-90, p1=180), nitrogen(12, mode), proton(64)], sampled=0.5
    )
    script = script_for(WRITERS[vendor](experiment, tmp_path / "raw"), tmp_path / "a.ft3")
    assert "-z -ov xyz2pipe -in pass1-%04d.dat -x | SMILE -nDim 3 -sample nuslist" in script
    assert "-sampleCount 96 -xT 12" in script and "-yP0 -90 -yP1 180" in script
    assert ("-xAlt" in script, "Neg" in script) == (vendor != "varian", False)
    if vendor != "pipe":
        assert " ".join(f"{x} {y}" for y, x in experiment.schedule) in script


def test_what_no_script_can_express_is_refused(tmp_path, install):
    raw = write_varian(Experiment([series(2), nitrogen(16), proton(64)], 4), tmp_path / "raw")
    with pytest.raises(InputError, match="no NMRPipe script can be written for an arrayed"):
        process(raw, tmp_path / "a.ft3", engine="nmrpipe")


def test_paths_stay_text(tmp_path, install):
    raw = write_bruker(PLANE, tmp_path / AWKWARD)
    process(raw, tmp_path / "known.ft2")
    install("bruk2pipe", f'wc -c < "$2" > {tmp_path}/size; cp {tmp_path}/known.ft2 fid.dat')
    install("nmrPipe", 'if [ "$1" = -in ]; then cat "$2"; else cat; fi')
    output = raw / "$HOME 'a'.ft2"
    _, script, _ = process(raw, output, engine="nmrpipe").written
    assert int((tmp_path / "size").read_text()) == (raw / "ser").stat().st_size
    assert output.read_bytes() == (tmp_path / "known.ft2").read_bytes()
    output.unlink()
    subprocess.run([script], check=True)
    assert output.exists()
    assert not [*tmp_path.rglob("made"), *tmp_path.rglob(".*")]


@pytest.mark.parametrize(
    ("body", "message"),
    [("echo 'NMRPipe Error 7' >&2; exit 1", "NMRPipe Error 7"), ("", "it wrote no spectrum")],
)
def test_a_failure_is_reported_and_leaves_no_spectrum(tmp_path, install, body, message):
    install("bruk2pipe", "")
    install("nmrPipe", body)
    with pytest.raises(InputError, match=rf"a\.ft2\.sh: NMRPipe failed \({message}\)"):
        process(write_bruker(PLANE, tmp_path / "raw"), tmp_path / "a.ft2", engine="nmrpipe")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.ft2.sh", "bin", "raw"]
