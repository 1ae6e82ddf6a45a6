"""A constant offset in the FIDs goes, and a line at the carrier stays."""

import numpy as np
import pytest

from mpidecon.core.recipe import Recipe
from mpidecon.workflows.process import derive_recipe, first_plane
from tests.processing.raw_files import WRITERS, Experiment, carbon, nitrogen, proton


class WithOffset(Experiment):
    def fids(self, rows, **options):
        """The receiver changes sign with every increment of the fastest axis, as in States-TPPI."""
        sign = (-1) ** (rows[:, -1:].sum(axis=1, keepdims=True) // 2)
        yield np.concatenate(list(super().fids(rows, **options))) + sign * (3 - 2j)


@pytest.mark.parametrize("vendor", WRITERS)
@pytest.mark.parametrize("indirect", [[], [nitrogen(16)], [carbon(8), nitrogen(16)]], ids=len)
def test_an_offset_is_found_and_removed(tmp_path, vendor, indirect):
    dimensions = [*indirect, proton(1024, width_hz=8, p0=40)]
    clean = WRITERS[vendor](Experiment(dimensions, 6), tmp_path / "clean")
    spoilt = WRITERS[vendor](WithOffset(dimensions, 6), tmp_path / "spoilt")
    assert derive_recipe(clean).axes["1H"].remove_offset is False
    recipe = derive_recipe(spoilt)
    kept = recipe.changed("1H", remove_offset=False)
    expected = first_plane(clean, kept).data
    noise = 1.48 * np.median(np.abs(expected))
    assert recipe.axes["1H"].p0 == pytest.approx(40, abs=5)
    assert np.abs(first_plane(spoilt, recipe).data - expected).max() < 5 * noise
    assert np.abs(first_plane(spoilt, kept).data - expected).max() > 30 * noise


@pytest.mark.parametrize("width_hz", [0.5, 2, 10])
@pytest.mark.parametrize("indirect", [[], [nitrogen(16)]], ids=len)
def test_a_line_at_the_carrier_is_no_offset(tmp_path, indirect, width_hz):
    experiment = Experiment([*indirect, proton(1024, width_hz=width_hz)], 6, (100, 200))
    experiment.ppm[0] = [dimension.carrier for dimension in experiment.dimensions]
    recipe = derive_recipe(WRITERS["bruker"](experiment, tmp_path), Recipe())
    assert recipe.axes["1H"].remove_offset is False
