import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mpidecon import InputError
from mpidecon.formats.spectra import open_spectrum, tiled
from tests.formats.spectrum_files import whole_numbers, write_bruker, write_nv


@given(st.integers(1, 4), st.sampled_from("<>"), st.sampled_from([0, 12]), st.randoms())
def test_any_box_is_read_from_any_tiling(tmp_path_factory, dimensions, order, gap, random):
    data = whole_numbers([random.randint(2, 9) for _ in range(dimensions)])
    tile = [random.randint(1 + dimensions // 3, 5) for _ in range(dimensions)]
    path = write_nv(tmp_path_factory.mktemp("tiled") / "a.nv", data, tile, order=order, gap=gap)
    parcel = pickle.dumps(open_spectrum(path))
    assert len(parcel) < 2000
    for _ in range(5):
        box = tuple(slice(*sorted(random.sample(range(size + 1), 2))) for size in data.shape)
        values = pickle.loads(parcel).read(box)
        assert values.dtype == np.dtype("=f4")
        assert np.array_equal(values, data[box])


@pytest.mark.parametrize("tile", [(256, 64), (16, 16)])
def test_a_box_maps_little_more_than_its_rows(tmp_path, monkeypatch, tile):
    path = write_bruker(tmp_path, whole_numbers((256, 64)), tile)
    lengths, mapped = [], tiled.mapped

    def measured(*arguments):
        view = mapped(*arguments)
        lengths.append(view.base.nbytes)
        return view

    monkeypatch.setattr(tiled, "mapped", measured)
    open_spectrum(path).read((slice(100, 120), slice(0, 64)))
    assert 0 < max(lengths) <= 20 * 64 * 4


def test_a_file_that_shrinks_after_it_was_opened_is_named(tmp_path):
    path = write_nv(tmp_path / "a.nv", whole_numbers((8, 8)), (4, 4))
    source = open_spectrum(path)
    path.write_bytes(path.read_bytes()[:-4])
    with pytest.raises(InputError, match=r"a\.nv: has shrunk"):
        source.read((slice(0, 8), slice(0, 8)))
