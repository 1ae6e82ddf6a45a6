import pytest

from mpidecon import InputError
from mpidecon.benchmark.sweeps.definition import BUILT_IN, Plot, load_sweep
from tests.support import ROOT

GOOD = 'format_version = 1\nkind = "pairs"\nrepeats = 3\n[grid]\nsnr = [3, 4.5]\n'


@pytest.mark.parametrize(
    "path", [*BUILT_IN.iterdir(), ROOT / "jobs/sweep.toml"], ids=lambda p: p.stem
)
def test_the_batches_of_a_shipped_sweep_hold_each_trial_once(path):
    sweep = load_sweep(path, repeats=73)
    trials = [(batch.cell, repeat) for batch in sweep.batches for repeat in batch.repeats]
    assert trials == [(cell, repeat) for cell in range(len(sweep.trials)) for repeat in range(73)]


@pytest.mark.parametrize(("name", "spectra"), [("paper-1d", 40_500), ("paper-2d", 7_200)])
def test_the_papers_spectra_are_among_the_cells(name, spectra):
    sweep = load_sweep(name)
    cells = [c for c in sweep.cells if c["method"] == "published" and c["separation"] >= 0.85]
    assert len(cells) * sweep.repeats == spectra
    assert sweep.plot == Plot("separation", "snr", ("method",))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            GOOD + "seperation = [1]",
            r"\[grid\]: has no key 'seperation'; did you mean 'separation'",
        ),
        (GOOD + "[setings]", "did you mean 'settings'"),
        (GOOD.replace("pairs", "pair"), "did you mean 'pairs'"),
        (GOOD.replace("= 1", "= 2"), "format_version 2"),
        (GOOD.replace("format_version = 1", ""), "format_version = 1"),
        (GOOD.replace("repeats = 3", "repeats = 1000000000000"), "repeats must be"),
        (GOOD + "fac = 1.4", "fac must be a list"),
        (GOOD + 'fac = ["wide"]', "fac must be a number"),
        (GOOD + "fac = [1.4, 40]", "fac must be a number from"),
        (GOOD + "fac = []", "one or more"),
        (GOOD + "fac = [1, 1.0]", "all different"),
        (GOOD + "separation = [1, 50]", "do not fit"),
        (GOOD + "width_factor = [nan]", "width_factor must be"),
        (GOOD + 'method = ["best"]', "one of maxima"),
        (GOOD + "[settings]\nsnr = 3", "keep one"),
        (GOOD + '[plot]\nx = "sn"', "did you mean 'snr'"),
        (GOOD + '[plot]\nx = "snr"\ny = "snr"', "different keys"),
        (GOOD + "".join(f"{key} = {[*range(99)]}\n" for key in ("fac", "squash", "fwhm")), "cells"),
    ],
)
def test_a_bad_file_is_refused_whole(text, cause, tmp_path):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(InputError, match=f"mine.toml: .*{cause}"):
        load_sweep(tmp_path / "mine.toml")


def test_a_mistyped_name_gets_the_nearest():
    with pytest.raises(InputError, match="did you mean 'paper-1d'"):
        load_sweep("paper1d")
