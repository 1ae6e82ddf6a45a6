import pickle
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from mpidecon import Axis, InputError, Spectrum, convert, read_spectrum
from mpidecon.core.chunks import summarise
from mpidecon.formats.spectra import open_spectrum
from tests.support import small_axes


@pytest.fixture
def stored(tmp_path):
    axes = small_axes(3, acquired=19)
    axes.insert(1, Axis("ID", 11, series=True))
    spectrum = Spectrum(np.random.default_rng(0).normal(size=[a.size for a in axes]), axes)
    convert(spectrum, tmp_path / "store.anything", format="store")
    return tmp_path / "store.anything", spectrum


def test_a_store_holds_values_axes_and_extremes(stored):
    path, spectrum = stored
    store = open_spectrum(path)
    assert store.axes == spectrum.axes
    assert np.array_equal(read_spectrum(path).data, spectrum.data)
    assert np.array_equal(store.summary.highest, summarise(spectrum).highest)
    assert store.summary.fingerprint == summarise(spectrum).fingerprint


def test_an_open_store_travels_as_a_small_description(stored):
    path, spectrum = stored
    store, box = open_spectrum(path), (slice(3, 20), slice(7, 10), slice(15, 17), slice(30, 38))
    store.read(box)
    parcel = pickle.dumps(store)
    assert len(parcel) < 2000
    assert np.array_equal(pickle.loads(parcel).read(box), spectrum.data[box])


def test_any_box_reads_alike_from_a_store_and_from_one_that_is_repacked(stored, monkeypatch):
    (path, spectrum), rng = stored, np.random.default_rng(0)
    monkeypatch.setattr("mpidecon.formats.spectra.chunk_cache.CACHE_BYTES", 1 << 21)
    sources = [open_spectrum(path)]
    for name, layout in enumerate([{"compression": "gzip"}, {"chunks": None}, {}]):
        with h5py.File(shutil.copy(path, f"{path}{name}"), "r+") as file:
            options = {"chunks": file.pop("data").chunks} | layout
            data = file.create_dataset("data", spectrum.data.shape, "f4", **options)
            for box in reversed([*data.iter_chunks()] if data.chunks else [()]):
                data[box] = spectrum.data[box]
        sources.append(open_spectrum(Path(f"{path}{name}")))
    for _ in range(30):
        ends = (np.sort(rng.choice(size + 1, 2, replace=False)) for size in spectrum.data.shape)
        box = tuple(slice(*pair.tolist()) for pair in ends)
        for source in sources:
            assert np.array_equal(source.read(box), spectrum.data[box])


def test_the_caller_may_hold_a_store_open_in_h5py(stored):
    path, spectrum = stored
    box = (slice(0, 2),) * spectrum.data.ndim
    with h5py.File(path, "r+"), pytest.raises(InputError, match="is open for writing"):
        open_spectrum(path)
    with h5py.File(path):
        source = open_spectrum(path)
        assert np.array_equal(source.read(box), spectrum.data[box])
    with h5py.File(path) as file:
        assert np.array_equal(source.read(box), file["data"][box])


def test_other_damaged_and_newer_files_are_named_as_such(stored, tmp_path):
    path, _ = stored
    (tmp_path / "cut.h5").write_bytes(path.read_bytes()[:50_000])
    with pytest.raises(InputError, match="truncated or damaged"):
        open_spectrum(tmp_path / "cut.h5")
    h5py.File(tmp_path / "other.h5", "w").close()
    with pytest.raises(InputError, match="not an mpidecon store"):
        open_spectrum(tmp_path / "other.h5")
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(InputError, match="newer mpidecon"):
        open_spectrum(path)
