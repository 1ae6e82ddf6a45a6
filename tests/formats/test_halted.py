"""A halted experiment reads like one that was planned as short."""

import numpy as np
import pytest

from mpidecon.core.errors import InputError, InputWarning
from mpidecon.core.recipe import Recipe
from mpidecon.formats.raw import open_raw
from mpidecon.processing.plan import plan_of
from tests.processing.raw_files import WRITERS, Experiment, carbon, nitrogen, proton, series


def halt(folder, count, *, padded=False):
    raw = open_raw(folder)
    content = raw.path.read_bytes()
    kept = len(content) - (raw.fids.count - count) * raw.fids.block_bytes
    raw.path.write_bytes(content[:kept].ljust(len(content) * padded, b"\0"))


def plan(folder, recipe=None):
    return plan_of(open_raw(folder).acquisition, recipe or Recipe())


@pytest.mark.parametrize("padded", [False, True])
@pytest.mark.parametrize(
    ("vendor", "options", "indirect", "count", "label", "points"),
    [
        ("bruker", {}, [nitrogen(16)], 21, "15N", 10),
        ("bruker", {}, [nitrogen(16, "tppi")], 21, "15N", 21),
        ("bruker", {}, [carbon(8), nitrogen(4)], 93, "13C", 5),
        ("bruker", {"exchanged": True}, [carbon(8), nitrogen(4)], 93, "13C", 5),
        ("bruker", {}, [series(4), nitrogen(4)], 29, "series", 3),
        ("bruker", {}, [nitrogen(8), series(3)], 29, "15N", 4),
        ("varian", {}, [nitrogen(16, "echo-antiecho")], 21, "15N", 10),
        ("varian", {}, [carbon(8), nitrogen(4)], 93, "13C", 5),
        ("varian", {}, [series(3), nitrogen(8)], 29, "15N", 4),
        ("varian", {}, [series(5)], 3, "series", 3),
    ],
)
def test_the_whole_points_are_used(
    tmp_path, vendor, options, indirect, count, label, points, padded
):
    WRITERS[vendor](Experiment([*indirect, proton(64)], 1), tmp_path, **options)
    expected = plan(tmp_path, Recipe().changed(label, points=points))
    halt(tmp_path, count, padded=padded)
    with pytest.warns(InputWarning, match=f"axis {label} has only the first {points} of"):
        found = plan(tmp_path)
    assert found.axes == expected.axes
    assert np.array_equal(found.numbers, expected.numbers)


def test_a_lowered_td_may_leave_part_of_a_point_behind(tmp_path):
    WRITERS["bruker"](Experiment([carbon(8), nitrogen(4), proton(64)], 1), tmp_path)
    halt(tmp_path, 93)
    (tmp_path / "acqu3s").write_text(
        (tmp_path / "acqu3s").read_text().replace("$TD= 16", "$TD= 10")
    )
    assert plan(tmp_path).grid == (5, 4)


@pytest.mark.parametrize("padded", [False, True])
@pytest.mark.parametrize(
    ("vendor", "options", "indirect", "count", "shape"),
    [
        ("bruker", {}, [carbon(8), nitrogen(8)], 43, (1, 10, 2, 2)),
        ("bruker", {}, [series(3), nitrogen(16)], 43, (2, 8, 2)),
        ("varian", {"SPARSE": "y"}, [carbon(8), nitrogen(8)], 43, (1, 10, 2, 2)),
    ],
)
def test_the_whole_samples_are_used(tmp_path, vendor, options, indirect, count, shape, padded):
    experiment = Experiment([*indirect, proton(64)], 1, sampled=0.5)
    halt(WRITERS[vendor](experiment, tmp_path, **options), count, padded=padded)
    with pytest.warns(InputWarning, match="only the first"):
        found = plan(tmp_path)
    assert found.numbers.shape == shape
    assert np.array_equal(found.schedule[found.numbers[0].reshape(shape[1], -1)[:, 0].argsort()],
                          experiment.schedule[: shape[1]])  # fmt: skip


@pytest.mark.parametrize(("vendor", "options"), [("bruker", {"FnTYPE": 0}), ("varian", {})])
def test_sparse_data_are_not_taken_for_the_start_of_uniform_ones(tmp_path, vendor, options):
    experiment = Experiment([nitrogen(32), proton(64)], 1, sampled=0.5)
    halt(WRITERS[vendor](experiment, tmp_path, **options), 20)
    with pytest.raises(InputError, match="fits neither the 64 of its parameters nor"):
        open_raw(tmp_path)


@pytest.mark.parametrize("vendor", ["bruker", "varian"])
def test_a_3d_that_ends_in_its_first_planes_is_refused(tmp_path, vendor):
    halt(WRITERS[vendor](Experiment([carbon(8), nitrogen(4), proton(64)], 1), tmp_path), 20)
    with pytest.raises(InputError, match=r"holds 20 of the 128 FIDs .* too few for axis 13C"):
        open_raw(tmp_path)
