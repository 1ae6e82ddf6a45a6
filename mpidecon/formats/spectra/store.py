"""The store: a spectrum in chunked HDF5, with the extremes and a hash of each chunk."""

import math
import shutil
from collections.abc import Callable, Sequence
from dataclasses import asdict, fields
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from mpidecon.core.chunks import ChunkSummary, chunk_grid, chunk_shape, chunk_slabs, scan, scan_slab
from mpidecon.core.spectrum import Box, Source, box_start, bytes_of, shape_of
from mpidecon.formats.hdf5 import (
    create_stamped,
    damage_reported,
    open_stamped,
    open_unshared,
    stamped_axes,
)
from mpidecon.formats.spectra.chunk_cache import ChunkCache

KIND = "store"
VERSION = 2
CACHE_BYTES = 48 << 20
PAGE = 4096  # bytes


class Store:
    """A store on disk. Each process opens it for itself, on first use."""

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self.files = [self.path]
        with open_stamped(path, KIND, VERSION) as file:
            self.axes = stamped_axes(file)
            if file["data"].shape != shape_of(self):
                raise ValueError("its data and axes differ in size")
            if file["data"].dtype != np.float32:
                raise ValueError("its values are not float32")
            if bytes_of(self) > (size := path.stat().st_size):  # HDF5 would make up zeros
                raise ValueError(f"{size} bytes, where its axes call for {bytes_of(self)}")

    @cached_property
    def summary(self) -> ChunkSummary:
        with open_stamped(self.path, KIND, VERSION) as file:
            if file.attrs["format_version"] > 1:
                parts = fields(ChunkSummary)
                return ChunkSummary(*(file["chunks"][part.name][()] for part in parts))
        return scan(self)  # version 1 holds no hashes

    def read(self, box: Box) -> np.ndarray:
        try:
            values = self._cache.read(box) if self._cache else None
            return self._data[box] if values is None else values
        except Exception:  # entering the context for every read would cost as much as a small one
            with damage_reported(self.path):
                raise

    def close(self) -> None:
        vars(self).pop("_cache", None)
        if "_data" in vars(self):
            vars(self).pop("_data").file.close()

    @cached_property
    def _data(self) -> h5py.Dataset:
        options = {"rdcc_nbytes": CACHE_BYTES, "rdcc_nslots": 65521, "rdcc_w0": 0}
        return open_unshared(self.path, **options)["data"]

    @cached_property
    def _cache(self) -> ChunkCache | None:
        """HDF5 takes far longer for a small box, but also reads a store that was repacked."""
        data, edges, grid = self._data, chunk_shape(self.axes), chunk_grid(self.axes)
        if data.chunks != edges or data.id.get_create_plist().get_nfilters():
            return None
        corners = [(0,) * len(edges), tuple((np.array(grid) - 1) * edges)]
        first, last = map(data.id.get_chunk_info_by_coord, corners)
        length = (math.prod(grid) - 1) * first.size
        if not first.size or last.byte_offset != first.byte_offset + length:
            return None
        return ChunkCache(self.path, first.byte_offset, grid, edges)

    def __getstate__(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in ("path", "files", "axes")}


def write_store(source: Source, path: Path, on_progress: Callable[[float], None]) -> None:
    def one_by_one(function: Callable[..., Any], boxes: Sequence[Box], *shared: Any) -> list[Any]:
        values = []
        for box in boxes:
            values.append(function(*shared, box))
            on_progress(len(values) / len(boxes))
        return values

    fill_store(source, path, one_by_one)


def fill_store(source: Source, path: Path, mapper: Callable[..., list[Any]]) -> None:
    """`mapper(function, slabs, *shared)` may share the slabs out among processes.

    The chunks get their places first, one after another, so that any process can fill them in.
    """
    require_room(source, path.parent)
    layout = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    layout.set_chunk(chunk_shape(source.axes))
    layout.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    layout.set_fill_time(h5py.h5d.FILL_TIME_NEVER)
    with create_stamped(path, KIND, VERSION, source.axes, aligned=PAGE) as file:
        space = h5py.h5s.create_simple(shape_of(source))
        data = h5py.h5d.create(file.id, b"data", h5py.h5t.NATIVE_FLOAT, space, layout)
        shared, boxes = (
            (source, path.absolute(), data.get_chunk_info(0).byte_offset),
            chunk_slabs(source),
        )
        parts = [
            part or _write_slab(*shared, box)
            for box, part in zip(boxes, mapper(_write_if_visible, boxes, *shared), strict=True)
        ]
        for name, values in asdict(ChunkSummary.joined(source.axes, parts)).items():
            file[f"chunks/{name}"] = values


def require_room(source: Source, folder: Path) -> None:
    free = shutil.disk_usage(folder).free
    if bytes_of(source) > free:
        raise OSError(f"the store needs {bytes_of(source) >> 20} MB, and {free >> 20} MB are free")


def can_be_shared_out(source: Source) -> bool:
    """Over NFS, two hosts that write into one page would undo each other's work."""
    return hasattr(source, "files") and 4 * math.prod(chunk_shape(source.axes)) % PAGE == 0


def _write_if_visible(source: Source, path: Path, first: int, box: Box) -> ChunkSummary | None:
    """The input may lie on a disk of rank 0's own."""
    visible = all(file.exists() for file in (path, *getattr(source, "files", ())[:1]))
    return _write_slab(source, path, first, box) if visible else None


def _write_slab(source: Source, path: Path, first: int, box: Box) -> ChunkSummary:
    chunks, summary = scan_slab(source, box)
    corner = box_start(box) // chunk_shape(source.axes)
    before = np.ravel_multi_index(tuple(corner), chunk_grid(source.axes))
    with path.open("r+b") as file:
        file.seek(first + int(before) * chunks[0].nbytes)
        file.write(chunks.data)
    return summary
