"""What the readers of raw data accept, and what they refuse by name."""

import re
import warnings
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mpidecon
from mpidecon.core.errors import InputError, InputWarning
from mpidecon.core.recipe import Recipe
from mpidecon.formats.raw import open_raw
from mpidecon.formats.spectra.jcamp_records import number_or_nan
from mpidecon.workflows.process import first_plane, process
from tests.processing.raw_files import (
    WRITERS,
    Experiment,
    nitrogen,
    proton,
    series,
    write_bruker,
    write_pipe,
    write_varian,
)

PLANE = Experiment([nitrogen(16), proton(64)], 4)
SPARSE = Experiment([nitrogen(32), proton(64)], 4, sampled=0.5)


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("acqu2s", "FnMODE= 4", "FnMODE= 2", r"QSEQ \(FnMODE 2\) is not supported"),
        ("acqu2s", "FnMODE= 4", "FnMODE= 0", r"undefined \(FnMODE 0\) is not supported"),
        ("acqus", "AQ_mod= 3", "AQ_mod= 2", r"qseq \(AQ_mod 2\) is not supported"),
        ("acqus", "FnTYPE= 0", "FnTYPE= 3", "projection spectroscopy"),
        ("acqus", "FnTYPE= 0", "FnTYPE= 2", "copy its nuslist"),
        ("acqus", "PARMODE= 1", "PARMODE= 2", "acqu3s is not beside it"),
        ("acqu2s", "$TD= 32", "$TD= 20", "holds 65536 bytes where its parameters call for 40960"),
        ("acqu2s", "$TD= 32", "$TD= x", "TD is x"),
        ("acqus", "$SW", "$XW", "no usable sweep_hz"),
    ],
)
def test_bruker_refusals(tmp_path, file, old, new, message):
    edit(write_bruker(PLANE, tmp_path) / file, old, new)
    with pytest.raises(InputError, match=message):
        first_plane(tmp_path)


@pytest.mark.parametrize(
    "spelt",
    ["{:.12e}", "{:+.12E}", "\t{:.9f}  $$ note", "\n{:.9f}", '"{:.9f}"', "<{:.9f}>", "{:.9f};"],
)
@pytest.mark.parametrize("swap", [("", ""), (".", ","), ("e+", "D+0"), ("-", "\u2212")])
def test_numbers_read_however_they_are_spelt(tmp_path, spelt, swap):
    expected = open_raw(write_bruker(PLANE, tmp_path))
    for name in ("acqus", "acqu2s"):
        text = re.sub(
            r"(?m)(?<== )-?[\d.]+$",
            lambda number: spelt.format(float(number[0])).replace(*swap),
            (tmp_path / name).read_text(),
        )
        (tmp_path / name).write_text(text)
    found = open_raw(tmp_path)
    assert found.fids == expected.fids
    assert found.acquisition.group_delay == expected.acquisition.group_delay
    for axis, same in zip(found.acquisition.axes, expected.acquisition.axes, strict=True):
        assert vars(axis) == pytest.approx(vars(same), abs=1e-4)


@pytest.mark.parametrize(
    ("text", "number"),
    [("400.13 MHz", 400.13), ("298K", 298), (".5", 0.5), ("8 kHz", np.nan), ("1.#INF", np.nan)],
)
def test_only_the_usual_unit_may_follow_a_number(text, number):
    assert number_or_nan(text) == pytest.approx(number, nan_ok=True)


def test_a_varian_carrier_may_lie_thousands_of_ppm_out(tmp_path):
    platinum = Experiment([proton(64, carrier=-2500, sweep_ppm=50)], 1)
    (axis,) = first_plane(write_varian(platinum, tmp_path, tn="Pt195")).axes
    assert (axis.nucleus, axis.first_ppm) == ("195Pt", pytest.approx(-2475))


def test_a_magnitude_experiment_is_not_taken_for_a_series(tmp_path):
    write_bruker(Experiment([series(8), proton(64)], 4), tmp_path, PULPROG="<cosygpqf>")
    with pytest.raises(InputError, match=r"magnitude .* is not supported"):
        first_plane(tmp_path)


def test_an_undefined_mode_comes_from_the_recipe_or_from_topspin(tmp_path):
    expected = first_plane(write_bruker(PLANE, tmp_path)).data
    edit(tmp_path / "acqu2s", "FnMODE= 4", "FnMODE= 0")
    by_recipe = first_plane(tmp_path, Recipe().changed("15N", mode="states"))
    (tmp_path / "pdata/1").mkdir(parents=True)
    (tmp_path / "pdata/1/proc2s").write_text("##$MC2= 3\n")
    assert np.array_equal(by_recipe.data, expected)
    assert np.array_equal(first_plane(tmp_path).data, expected)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"f1coef": "1 0 0 1 0 1 1 0"}, "f1coef '1 0 0 1 0 1 1 0' is not supported"),
        ({"array": "", "ni": 32}, "magnitude"),
        ({"ni": 12}, "holds 32 FIDs where its parameters call for 24"),
    ],
)
def test_varian_refusals(tmp_path, parameters, message):
    with pytest.raises(InputError, match=message):
        first_plane(write_varian(PLANE, tmp_path, **parameters))


def test_a_varian_nucleus_that_is_inferred_is_announced_and_can_be_changed(tmp_path):
    write_varian(PLANE, tmp_path, refsource1="", dm2="nny", dfrq=150.91)
    with pytest.warns(InputWarning, match="the channels suggest 15N"):
        assert first_plane(tmp_path).axes[0].first_ppm == pytest.approx(134, abs=0.01)
        process(tmp_path, tmp_path / "c.ft2", recipe=Recipe().changed("1", nucleus="13C"))
    axis = mpidecon.read_spectrum(tmp_path / "c.ft2").axes[0]
    assert (axis.nucleus, axis.mhz) == ("13C", pytest.approx(150.9024, abs=1e-3))


def test_a_nuslist_reads_however_it_was_saved(tmp_path):
    expected = first_plane(write_bruker(SPARSE, tmp_path)).data
    np.savetxt(tmp_path / "nuslist", SPARSE.schedule)
    assert np.array_equal(first_plane(tmp_path).data, expected)
    lines = [f" {point + 1} # counted from 1" for (point,) in SPARSE.schedule]
    (tmp_path / "nuslist").write_bytes("\r\n\r\n".join(lines).encode("utf-8-sig"))
    with pytest.warns(InputWarning, match="counted from 1"):
        assert np.array_equal(first_plane(tmp_path).data, expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0\n1\nx", "line 3: 'x' is no sampled point"),
        ("0\n1 2", "line 2 has 2 numbers"),
        ("0 0\n1 2", "has 2 columns for 1 indirect axes"),
        ("0\n1", "calls for 4 FIDs, but 32 were acquired"),
        ("0\n99", "beyond the 32 that NusTD plans"),
        ("# nothing", "lists no sampled point"),
    ],
)
def test_a_wrong_nuslist(tmp_path, text, message):
    (write_bruker(SPARSE, tmp_path) / "nuslist").write_text(text)
    with pytest.raises(InputError, match=message):
        first_plane(tmp_path)


@pytest.mark.parametrize("is_padded", [False, True])
def test_sparse_sampling_that_was_halted(tmp_path, is_padded):
    content = (write_bruker(SPARSE, tmp_path) / "ser").read_bytes()
    kept = content[: len(content) * 3 // 4]
    (tmp_path / "ser").write_bytes(kept.ljust(len(content) * is_padded, b"\0"))
    with pytest.warns(InputWarning, match="only the first 12 of its 16 points"):
        assert first_plane(tmp_path).data.max() > 0


def test_blank_fids_without_a_nuslist_are_announced(tmp_path):
    raw = write_pipe(SPARSE, tmp_path)
    (tmp_path / "nuslist").unlink()
    with pytest.warns(InputWarning, match="blank.*nuslist"):
        process(raw, tmp_path / "a.ft2")


def test_pick_and_process_point_to_each_other(tmp_path):
    raw = write_pipe(PLANE, tmp_path)
    with pytest.raises(InputError, match="make a spectrum of it with `mpidecon process`"):
        mpidecon.pick(raw)
    process(raw, tmp_path / "a.ft2")
    with pytest.raises(InputError, match="is a spectrum already"):
        process(tmp_path / "a.ft2", tmp_path / "b.ft2")


@given(st.sampled_from(list(WRITERS)), st.integers(0, 9), st.floats(0, 1), st.binary(max_size=4))
def test_damage_gives_a_spectrum_or_a_message(tmp_path_factory, vendor, file, place, junk):
    folder = tmp_path_factory.mktemp("damaged")
    raw = WRITERS[vendor](PLANE, folder)
    files = sorted(folder.iterdir())
    content = files[file % len(files)].read_bytes()
    at = int(place * min(len(content), 1100))
    files[file % len(files)].write_bytes(content[:at] + (junk and junk + content[at + len(junk) :]))
    with suppress(InputError), warnings.catch_warnings(action="ignore", category=InputWarning):
        assert np.isfinite(first_plane(raw).data).all()
