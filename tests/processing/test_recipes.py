import re
from threading import Event

import numpy as np
import pytest

import mpidecon
from mpidecon.core.errors import InputError, Stopped
from mpidecon.core.recipe import Recipe
from mpidecon.formats.recipe_file import read_recipe, write_recipe
from mpidecon.workflows.process import derive_recipe, process
from tests.processing.raw_files import Experiment, nitrogen, proton, write_bruker
from tests.support import mpidecon as command


@pytest.fixture
def raw(tmp_path):
    return write_bruker(Experiment([nitrogen(24), proton(128, p0=60)], 6), tmp_path / "raw")


def test_an_edited_recipe_is_used_and_kept(raw, tmp_path):
    output = tmp_path / "a.ft2"
    first = process(raw, output)
    before = mpidecon.read_spectrum(output)
    text = first.recipe_file.read_text().replace("# carrier_ppm = 118.0", "carrier_ppm = 120")
    edited = b"\xef\xbb\xbf" + text.replace("\n", "\r\n").encode()
    first.recipe_file.write_bytes(edited)
    with pytest.raises(InputError, match="already exists"):
        process(raw, output)
    for recipe in (None, first.recipe_file):
        assert process(raw, output, recipe=recipe, overwrite=True).written == (output,)
        after = mpidecon.read_spectrum(output)
        assert after.axes[0].first_ppm == pytest.approx(before.axes[0].first_ppm + 2, abs=1e-4)
        assert np.array_equal(after.data, before.data)
    with pytest.raises(InputError, match="has been edited, and another recipe is given"):
        process(raw, output, recipe=Recipe(), overwrite=True)
    assert first.recipe_file.read_bytes() == edited


def test_an_untouched_recipe_is_derived_afresh_for_other_data(raw, tmp_path):
    process(raw, tmp_path / "a.ft2")
    write_bruker(Experiment([nitrogen(24), proton(128, p0=-30)], 6), raw)
    done = process(raw, tmp_path / "a.ft2", overwrite=True)
    assert read_recipe(done.recipe_file).axes["1H"].p0 == pytest.approx(-30, abs=3)


def test_a_saved_recipe_reads_back_and_counts_as_edited(raw, tmp_path):
    recipe = derive_recipe(raw).changed("1H", p0=np.float32(12.5), window={"kind": "gaussian"})
    write_recipe(recipe, tmp_path / "a.ft2.toml")
    assert read_recipe(tmp_path / "a.ft2.toml") == recipe
    assert process(raw, tmp_path / "a.ft2").recipe == recipe


def test_every_commented_key_can_be_switched_on(raw, tmp_path):
    done = process(raw, tmp_path / "a.ft2")
    (tmp_path / "b.toml").write_text(
        re.sub(r"(?m)^# (\w+ = )", r"\1", done.recipe_file.read_text())
    )
    again = process(raw, tmp_path / "b.ft2", recipe=tmp_path / "b.toml")
    assert again.recipe.axes["15N"].mode == "states"
    assert [a.first_ppm for a in again.axes] == pytest.approx([a.first_ppm for a in done.axes])


def test_one_phase_may_be_given_and_the_other_found(raw, tmp_path):
    (tmp_path / "r.toml").write_text('[axis.2]\np0 = "auto"\np1 = 10\n[axis.N]\np0 = 4')
    axes = derive_recipe(raw, tmp_path / "r.toml").axes
    assert (axes["1H"].p1, axes["15N"].p0, axes["15N"].p1) == (10, 4, 0)
    assert axes["1H"].p0 == pytest.approx(55, abs=4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[axis.1H]\nzerofill = 2", "did you mean 'zero_fill'"),
        ("[axes.1H]", "did you mean 'axis'"),
        ("format_version = 3", "reads up to 2"),
        ("[axis.13C]", "'13C' is no axis; use a number from: 1 = 15N, 2 = 1H"),
        ("[axis.1]\n[axis.15N]", "names an axis twice"),
        ('[axis.1H]\nwindow = "gausian"', "did you mean 'gaussian'"),
        ('[axis.1H]\nwindow = { kind = "sine", pow = 2 }', "did you mean 'power'"),
        ('[axis.1H]\nwindow = { kind = "gaussian", sharpening_hz = 900 }', "grows too much"),
        ('[axis.1H]\np0 = "left"', "p0 must be a number"),
        ("[axis.1H]\np0 = 1,5", "not valid TOML"),
        ("[axis.1H]\np0 = nan", "p0 must be a number"),
        ("[axis.1H]\nextract = [40, 50]", "give shifts from 5.7"),
        ("[axis.1H]\nextract = [7]", "two shifts"),
        ("[axis.1H]\npredict = 8", "does not apply to the direct axis"),
        ("[axis.15N]\nsolvent_hz = 8", "does not apply to an indirect axis"),
        ("[axis.15N]\npoints = 99", "only 24 were acquired"),
        ("[axis.15N]\nzero_fill = 1e9", "from 1 to 64"),
        ('[axis.15N]\nmode = "qseq"', "mode must be one of"),
        ('[axis.15N]\nnucleus = "31P"', "no usable mhz"),
    ],
)
def test_mistakes_are_named(raw, tmp_path, text, message):
    (tmp_path / "r.toml").write_text(text)
    with pytest.raises(InputError, match=rf"r\.toml.*{re.escape(message)}"):
        process(raw, tmp_path / "a.ft2", recipe=tmp_path / "r.toml")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["r.toml", "raw"]


def test_a_stopped_run_leaves_nothing(raw, tmp_path):
    stop = Event()
    with pytest.raises(Stopped, match="nothing was written"):
        process(
            raw, tmp_path / "a.ft2", stop=stop, progress=lambda s, _: s == "write" and stop.set()
        )
    assert [path.name for path in tmp_path.iterdir()] == ["raw"]


def test_bad_input_is_one_line_on_any_number_of_ranks(raw, tmp_path):
    done = command("process", raw, "-o", tmp_path / "a.txt", ranks=2)
    assert done.returncode == 2
    assert done.stderr.count("error:") == 1
    assert "end the spectrum's name in .ft1" in done.stderr
