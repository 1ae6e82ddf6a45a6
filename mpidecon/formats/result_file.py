"""result.h5: a whole `Result`."""

import json
from pathlib import Path

import h5py
import numpy as np

from mpidecon.core.errors import InputError
from mpidecon.core.peaklist import PeakList, Table, texts
from mpidecon.core.result import Result
from mpidecon.formats.hdf5 import SIGNATURE, create_stamped, json_bytes, open_stamped, stamped_axes
from mpidecon.formats.opening import first_bytes

RESULT_FILE, RUN_FILE, REPORT_FILE = "result.h5", "run.json", "report.html"
TABLES = ("counts", "missing", "noes", "series", "peaks")
OUTPUTS = (RESULT_FILE, RUN_FILE, REPORT_FILE, *(f"{name}.csv" for name in TABLES))
KIND = "result"
VERSION = 1


def tables_of(result: Result) -> dict[str, Table]:
    """The tables that this result has, by name."""
    missing = None if result.missing is None else result.missing.table
    tables = {
        "peaks": result.peaks.table,
        "doubtful": result.doubtful.table,
        "series": result.series,
        "missing": missing,
        "noes": result.noes,
        "counts": result.counts,
    }
    return {name: table for name, table in tables.items() if table is not None}


def write_result_file(result: Result, path: Path) -> None:
    with create_stamped(path, KIND, VERSION, result.axes) as file:
        for name in ("settings", "lines", "warnings", "inputs", "fingerprint", "reference_offset"):
            file.attrs[name] = json_bytes(getattr(result, name))
        for name, table in tables_of(result).items():
            group = file.create_group(f"tables/{name}", track_order=True)
            for column, values in table.items():
                group[column] = json_bytes(values.tolist()) if values.dtype == object else values
        for name, values in result._state.items():
            file[f"state/{name}"] = values


def read_result_file(path: Path) -> Result:
    if first_bytes(path, len(SIGNATURE)) != SIGNATURE:
        raise InputError(f"{path}: is no result; give the output folder of a pick")
    with open_stamped(path, KIND, VERSION) as file:
        tables = {
            name: {column: _column(values) for column, values in group.items()}
            for name, group in file["tables"].items()
        }
        offset = json.loads(file.attrs.get("reference_offset", "null"))
        return Result(
            peaks=PeakList.from_table(tables["peaks"]),
            doubtful=PeakList.from_table(tables["doubtful"]),
            series=tables.get("series"),
            missing=PeakList.from_table(tables["missing"]) if "missing" in tables else None,
            noes=tables.get("noes"),
            counts=tables.get("counts"),
            reference_offset=offset and tuple(offset),
            axes=stamped_axes(file),
            settings=json.loads(file.attrs["settings"]),
            warnings=tuple(json.loads(file.attrs["warnings"])),
            lines=json.loads(file.attrs["lines"]),
            inputs=json.loads(file.attrs["inputs"]),
            fingerprint=json.loads(file.attrs["fingerprint"]),
            _state={
                f"{name}/{part}": values[()]
                for name, group in file["state"].items()
                for part, values in group.items()
            },
        )


def _column(dataset: h5py.Dataset) -> np.ndarray:
    return texts(json.loads(dataset[()])) if dataset.dtype.kind == "S" else dataset[()]


def is_result(path: Path) -> bool:
    try:
        first_bytes(path, 1)  # HDF5 would wait for ever on a pipe
        with open_stamped(path, KIND, VERSION):
            return True
    except InputError:
        return False
