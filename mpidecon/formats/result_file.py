"""result.h5: a whole `Result`."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from mpidecon.core.axis import Axis, direct_axis, frequency_axes
from mpidecon.core.errors import InputError
from mpidecon.core.peaklist import KINDS, PeakList, Table, texts
from mpidecon.formats.hdf5 import SIGNATURE, create_stamped, json_bytes, open_stamped, stamped_axes
from mpidecon.formats.opening import first_bytes
from mpidecon.kernels.background import Background
from mpidecon.kernels.lineshape import LineTable
from mpidecon.kernels.noise import Noise
from mpidecon.kernels.peaks import Peaks, Sources
from mpidecon.model.grid_state import GridState
from mpidecon.model.result import Result, grid_of

RESULT_FILE, RUN_FILE, REPORT_FILE = "result.h5", "run.json", "report.html"
TABLES = ("counts", "missing", "noes", "series", "peaks")
OUTPUTS = (RESULT_FILE, RUN_FILE, REPORT_FILE, *(f"{name}.csv" for name in TABLES))
KIND = "result"
VERSION = 3  # 2 had no fills; 1 had no probability, kind, phase slope or background either
NOISE_ARRAYS = ("ridge", "baseline", "plane_scale")
BACKGROUND_ARRAYS = ("profiles", "weights")
PEAK_GROUPS = ("peaks", "doubtful", "neighbours")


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
        for name, values in _state_arrays(grid_of(result)).items():
            file[f"state/{name}"] = values


def read_result_file(path: Path) -> Result:
    if first_bytes(path, len(SIGNATURE)) != SIGNATURE:
        raise InputError(f"{path}: is no result; give the output folder of a pick")
    with open_stamped(path, KIND, VERSION) as file:
        tables = {
            name: {column: _column(values) for column, values in group.items()}
            for name, group in file["tables"].items()
        }
        for table in (tables["peaks"], tables["doubtful"]):
            table.setdefault("probability", np.full(len(table["id"]), np.nan))
            table.setdefault("kind", texts([KINDS[0]] * len(table["id"])))
        offset = json.loads(file.attrs.get("reference_offset", "null"))
        axes, settings = stamped_axes(file), json.loads(file.attrs["settings"])
        return Result(
            peaks=PeakList.from_table(tables["peaks"]),
            doubtful=PeakList.from_table(tables["doubtful"]),
            series=tables.get("series"),
            missing=PeakList.from_table(tables["missing"]) if "missing" in tables else None,
            noes=tables.get("noes"),
            counts=tables.get("counts"),
            reference_offset=offset and tuple(offset),
            axes=axes,
            settings=settings,
            warnings=tuple(json.loads(file.attrs["warnings"])),
            lines=json.loads(file.attrs["lines"]),
            inputs=json.loads(file.attrs["inputs"]),
            fingerprint=json.loads(file.attrs["fingerprint"]),
            _state=_grid_state(file["state"], settings["noise"], axes),
        )


def _state_arrays(grid: GridState) -> dict[str, np.ndarray]:
    lines = grid.table._asdict() | {"mismatch": grid.mismatch, "width_spread": grid.width_spread}
    noise = {name: getattr(grid.noise, name) for name in (*NOISE_ARRAYS, "fills")}
    noise |= {f"correlation{n + 1}": np.array(c) for n, c in enumerate(grid.noise.correlation)}
    groups = {"lines": lines, "noise": noise, "sources": grid.sources._asdict()}
    groups |= {name: peaks._asdict() for name in PEAK_GROUPS if (peaks := getattr(grid, name))}
    if grid.background:
        groups["background"] = {name: getattr(grid.background, name) for name in BACKGROUND_ARRAYS}
    return {f"{group}/{name}": part[name] for group, part in groups.items() for name in part}


def _grid_state(state: h5py.Group, sd: float, axes: Sequence[Axis]) -> GridState:
    def arrays(group: str, names: Iterable[str]) -> list[Any]:
        return [state[group][name][()] for name in names]

    axes = frequency_axes(axes)
    lags = arrays("noise", (f"correlation{n + 1}" for n in range(len(axes))))
    correlation = tuple(tuple(along.tolist()) for along in lags)
    width_spread, mismatch = arrays("lines", ("width_spread", "mismatch"))
    lines: dict[str, np.ndarray] = dict.fromkeys(("phase_slope", "pivot"), np.zeros(len(axes)))
    lines["dispersion"] = np.zeros((0, 0, 0), np.float32)
    lines |= {
        name: state["lines"][name][()] for name in LineTable._fields if name in state["lines"]
    }
    ridge, baseline, plane_scale = arrays("noise", NOISE_ARRAYS)
    fills = tuple(state["noise"].get("fills", ()))
    background = None
    if "background" in state:
        profiles, weights = arrays("background", BACKGROUND_ARRAYS)
        background = Background(profiles, weights, direct_axis(axes))
    return GridState(
        LineTable(**lines),
        Noise(sd, correlation, direct_axis(axes), ridge, baseline, plane_scale, fills),
        width_spread,
        mismatch,
        Sources(*arrays("sources", Sources._fields)),
        background=background,
        **{name: Peaks(*arrays(name, Peaks._fields)) for name in PEAK_GROUPS if name in state},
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
