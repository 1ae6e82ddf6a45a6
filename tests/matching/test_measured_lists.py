import csv

import numpy as np
import pytest

from mpidecon import PeakList, match, pick, read_peaks


def pairs_in(sets):
    with (sets / "index.tsv").open() as file:
        return [row for row in csv.DictReader(file, delimiter="\t") if row["reference"] != "-"]


@pytest.mark.slow
def test_every_pair_gets_its_axes_and_its_offsets_back(shared_data):
    sets = shared_data / "lists/sets"
    for row in pairs_in(sets):
        name = "shifts.csv" if row["reference"].startswith("shifts") else row["reference"]
        ppm = read_peaks(sets / row["set"] / row["file"]).ppm
        step = np.array([0.1 if title[0] == "H" else 1 for title in row["columns"].split()])
        targets = [PeakList(ppm + size * step) for size in (0, 0.1, -10)]
        plain, *moved = match(sets / row["set"] / name, targets)
        bonded = [{int(row["h_column"]), int(row["x_column"])}] + [{1, 4}] * (len(step) == 4)
        assert set(plain.target_axes) in bonded, row
        for one in moved:
            assert one.reliable and one.target_axes == plain.target_axes, row
            columns = np.array(one.target_axes) - 1
            gap = abs(one.peaks.ppm - plain.peaks.ppm)[0, columns]
            assert (gap < 0.1 * step[columns]).all(), row


def test_lists_of_different_proteins_are_not_reliable(shared_data):
    sets = shared_data / "lists/sets"
    targets = [sets / r["set"] / r["file"] for r in pairs_in(sets) if r["set"] != "obp22"]
    amide = [path for path in targets if "c13" not in path.name and "cc" not in path.name]
    assert not any(one.reliable for one in match(sets / "obp22/n15-hsqc.csv", amide))


@pytest.mark.parametrize("experiment", [None, "15N-NOESY"])
def test_a_deposited_shift_list(shared_data, experiment):
    folder = shared_data / "lists/sets/csr4"
    (found,) = match(folder / "bmr15317.str", folder / "n15-noesy.list", experiment=experiment)
    assert found.reliable and found.target_axes == (3, 1, 2)[: 3 if experiment else 2]
    assert abs(found.offset).max() < 0.03


def test_another_sample_is_aligned_to_a_spectrum_with_ripples(shared_data):
    folder = shared_data / "spectra/ubq-hnco"
    amides = read_peaks(folder / "expected-roughly.csv").ppm[:, 1:]
    result = pick(folder / "hnco_derived.ft3", reference=PeakList(amides + np.array([-3, 0.3])))
    assert result.reference_offset == pytest.approx((3, -0.3), rel=0.06)
