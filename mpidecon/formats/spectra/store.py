"""The store: a spectrum in chunked HDF5, with the extremes of each chunk."""

import shutil
from collections.abc import Callable
from dataclasses import asdict, fields
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from mpidecon.core.chunks import ChunkSummary, chunk_shape, scan_chunks
from mpidecon.core.errors import InputError
from mpidecon.core.spectrum import Box, Source, bytes_of, shape_of
from mpidecon.formats.hdf5 import create_stamped, damage_reported, open_stamped, stamped_axes

KIND = "store"
VERSION = 1
CACHE_BYTES = 48 << 20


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
            return ChunkSummary(*(file["chunks"][part.name][()] for part in fields(ChunkSummary)))

    def read(self, box: Box) -> np.ndarray:
        with damage_reported(self.path):
            return self._data[box]

    def close(self) -> None:
        if "_data" in vars(self):
            vars(self).pop("_data").file.close()

    @cached_property
    def _data(self) -> h5py.Dataset:
        if not self.path.exists():
            raise InputError(
                f"{self.path}: not every rank can see this store; put it on a shared file system "
                "(--scratch)"
            )
        options = {"rdcc_nbytes": CACHE_BYTES, "rdcc_nslots": 65521, "rdcc_w0": 0}
        return h5py.File(self.path, "r", locking=False, **options)["data"]

    def __getstate__(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in ("path", "files", "axes")}


def write_store(source: Source, path: Path, on_progress: Callable[[float], None]) -> None:
    edges = chunk_shape(source.axes)
    summary = ChunkSummary.blank(source.axes)
    written = 0
    free = shutil.disk_usage(path.parent).free
    if bytes_of(source) > free:
        raise OSError(f"the store needs {bytes_of(source) >> 20} MB, and {free >> 20} MB are free")
    with create_stamped(path, KIND, VERSION, source.axes) as file:
        data = file.create_dataset("data", shape_of(source), np.float32, chunks=edges)
        for start, chunks in scan_chunks(source, summary):
            corners = start + np.argwhere(np.ones(chunks.shape[: len(edges)])) * edges
            for corner, chunk in zip(
                corners.tolist(), chunks.reshape(len(corners), -1), strict=True
            ):
                data.id.write_direct_chunk(corner, chunk)
            written += len(corners)
            on_progress(written / summary.checksum.size)
        for name, values in asdict(summary).items():
            file[f"chunks/{name}"] = values
