"""The part of a result that lives on the grid, as plain named arrays that a file can hold."""

from typing import NamedTuple

import numpy as np

from mpidecon.kernels.lines import Peaks
from mpidecon.kernels.lineshape import LineTable
from mpidecon.kernels.patch import SignalModel
from mpidecon.picking.deconvolve import Sources

State = dict[str, np.ndarray]


class Drawing(NamedTuple):
    """What is needed to draw a result's spectra. Heights are in noise sd."""

    table: LineTable
    peaks: Peaks
    sources: Sources


def pack_state(model: SignalModel, sources: Sources, **groups: np.ndarray) -> State:
    """`groups` are rows: the listed `peaks`, the `doubtful` ones, and a fit's `neighbours`."""
    state = {f"lines/{name}": values for name, values in model.table._asdict().items()}
    state |= {f"sources/{name}": values for name, values in sources._asdict().items()}
    state |= {
        f"noise/correlation{n}": np.array(along)
        for n, along in enumerate(model.noise.correlation, start=1)
    }
    state |= {
        "noise/ridge": model.noise.ridge,
        "noise/plane_scale": model.noise.plane_scale,
        "noise/baseline": model.noise.baseline,
        "lines/mismatch": model.mismatch,
        "lines/width_spread": model.width_spread,
    }
    for group, rows in groups.items():
        state |= {f"{group}/{name}": rows[name].copy() for name in Peaks._fields}
        state[f"{group}/height"] *= model.noise.plane_scale
    state["sources/values"] = sources.values * model.noise.plane_scale
    state["sources/strength"] = (
        sources.strength * model.noise.plane_scale[np.abs(sources.values).argmax(axis=1)]
    )
    return state


def unpack_drawing(state: State) -> Drawing:
    return Drawing(
        LineTable(*(state[f"lines/{name}"] for name in LineTable._fields)),
        Peaks(*(state[f"peaks/{name}"] for name in Peaks._fields)),
        Sources(*(state[f"sources/{name}"] for name in Sources._fields)),
    )
