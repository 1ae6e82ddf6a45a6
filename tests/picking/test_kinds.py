import numpy as np
import pytest

from mpidecon.benchmark.simulation import acquired_axis
from mpidecon.picking.judging.kinds import kinds_of

NITROGEN, PROTON = acquired_axis("15N", (135, 100), 128), acquired_axis("HN", (11, 6), 256)
FWHM = np.array([0.25, 0.025])
BACKBONE = np.random.default_rng(0).normal([121, 8.4], [3.5, 0.4], (60, 2))


def kinds_beside_a_backbone(*peaks):
    """Each peak is its two shifts, and its volume over a backbone peak's."""
    rows = np.vstack([np.column_stack([BACKBONE, np.ones(60)]), *peaks])
    kinds = kinds_of([NITROGEN, PROTON], rows[:, :2], FWHM, rows[:, 2])
    assert set(kinds[:60]) == {"main"}
    return list(kinds[60:])


def test_an_amino_group_and_its_satellites_are_side_chains():
    pair, satellites = [(112.4, 7.6, 1), (112.4, 6.9, 1)], [(111.8, 7.6, 0.15), (111.8, 6.9, 0.15)]
    assert kinds_beside_a_backbone(*pair, *satellites) == ["side_chain"] * 4


@pytest.mark.parametrize(
    ("peak", "kind"),
    [
        ((129.5, 10.1, 1), "side_chain"),  # tryptophan
        ((84.6 + NITROGEN.sweep_ppm, 7.3, -1), "side_chain"),  # an aliased arginine
        ((108.5, 8.3, 1), "main"),  # glycine
        ((124.0, 8.0, 0.4), "main"),
        ((124.0, 8.0, 0.04), "minor"),
    ],
)
def test_a_lone_peak_is_told_by_its_shifts_and_volume(peak, kind):
    assert kinds_beside_a_backbone(peak) == [kind]


def test_a_weak_peak_in_a_strip_has_the_kind_of_its_amide():
    carbon = acquired_axis("CA", (66, 44), 32)
    ppm = np.column_stack([np.repeat([55, 60], 60), np.tile(BACKBONE, (2, 1))])
    kinds = kinds_of([carbon, NITROGEN, PROTON], ppm, np.append(1, FWHM), np.repeat([1, 0.03], 60))
    assert set(kinds) == {"main"}


def test_only_spectra_of_one_population_have_minor_peaks():
    volumes = np.geomspace(1, 1e-3, 60)
    assert set(kinds_of([PROTON], BACKBONE[:, 1:], FWHM[1:], volumes)) == {"main"}
    assert set(kinds_of([PROTON, PROTON], BACKBONE[:, [1, 1]], FWHM[[1, 1]], volumes)) == {"main"}
