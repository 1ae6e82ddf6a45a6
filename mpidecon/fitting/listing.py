"""The result of a fit."""

from dataclasses import asdict, replace

import numpy as np

from mpidecon.core.peaklist import PeakList, Table, texts
from mpidecon.core.periodic import turns
from mpidecon.core.plain import plain
from mpidecon.fitting.from_list import placements
from mpidecon.fitting.settings import FitSettings
from mpidecon.kernels.patch import SignalModel
from mpidecon.model.components import NO_ENTRY, peaks_in, size_of, strongest_first
from mpidecon.model.grid_state import GridState
from mpidecon.model.lines import Calibration, describe_lines
from mpidecon.model.movement import moving_peaks
from mpidecon.model.result import Result
from mpidecon.model.tables import Tabulator, column_order, flag_words
from mpidecon.parallel.executor import Executor
from mpidecon.partition.planes import Planes
from mpidecon.picking.pipeline import Picked
from mpidecon.picking.refinement import inspect
from mpidecon.references.aliasing import Folding

MANY = 0.15  # of a list's peaks


def fit_result(
    planes: Planes,
    executor: Executor,
    picked: Picked,
    calibration: Calibration,
    rows: np.ndarray,
    peaks: PeakList | None,
    settings: FitSettings,
) -> Result:
    model, threshold = calibration.model, picked.survey.threshold
    is_entry = rows["entry"] != NO_ENTRY
    neighbours = peaks_in(rows[~is_entry])
    rows = inspect(planes, executor, model, strongest_first(rows[is_entry]), peaks_in(rows))
    rows["position_error"][rows["limits"][:, 0] == rows["limits"][:, 1]] = np.nan

    tabulator = Tabulator(planes.axes, column_order(planes.axes, settings.axis_order), model)
    true = rows["position"]
    if peaks is not None:
        true = placements(peaks, planes.axes, settings)[0].position[rows["entry"]]
    aliased = turns(true - rows["position"], Folding.of(planes.axes).period)
    table = fitted_table(tabulator, rows, model, threshold, aliased)
    missing, warnings = None, list(picked.spectrum_warnings)
    if peaks is not None:
        table |= {"label": peaks.labels[rows["entry"]], "reference_id": peaks["id"][rows["entry"]]}
        outside = peaks[np.setdiff1d(np.arange(len(peaks)), rows["entry"])]
        missing = PeakList(
            outside.ppm,
            outside.labels,
            {"id": outside["id"], "flags": texts(["outside"] * len(outside))},
        )
        if len(missing):
            warnings.append(
                f"{len(missing)} listed peaks lie outside the spectrum; see missing.csv"
            )
        if (stopped := _is_at_limit(rows).sum()) > max(MANY * len(rows), 2):
            warnings.append(
                f"{stopped} peaks moved as far as they may, so their heights may be wrong; "
                "check that the list is of this sample, or raise --max-shift"
            )
    elif not len(rows):
        warnings.append(
            "no peak in the region reaches the threshold; pass --count to fit some anyway"
        )

    used = replace(
        settings,
        threshold=threshold,
        noise=model.noise.sd,
        axis_order=[axis + 1 for axis in tabulator.order],
    )
    fitted = PeakList.from_table(table)
    return replace(
        picked.result,
        peaks=fitted,
        doubtful=fitted[:0],
        series=tabulator.series_table(rows, table) if planes.count > 1 else None,
        missing=missing,
        settings=plain(asdict(used)),
        lines=describe_lines(calibration, planes.axes),
        warnings=(*warnings, *moving_peaks(fitted)),
        _state=GridState.of(
            model,
            picked.sources,
            planes.background,
            peaks=peaks_in(rows),
            doubtful=peaks_in(rows[:0]),
            neighbours=neighbours,
        ),
    )


def fitted_table(
    tabulator: Tabulator, rows: np.ndarray, model: SignalModel, threshold: float, fold: np.ndarray
) -> Table:
    """A margin is the lesser of a peak's height over the threshold, and over 3 times its error."""
    contrast = size_of(rows) / (threshold * model.noise.at(rows["position"]))
    certainty = np.abs(rows["height"] / rows["height_error"]).max(axis=1) / 3
    table = tabulator.peak_table(rows, np.minimum(contrast, certainty), fold)
    flags = tabulator.flags(rows, table["cluster"], fold)
    table["flags"] = flag_words(flags | {"weak": contrast < 1, "at_limit": _is_at_limit(rows)})
    return table


def _is_at_limit(rows: np.ndarray) -> np.ndarray:
    lowest, highest = rows["limits"][:, 0], rows["limits"][:, 1]
    room = np.minimum(rows["position"] - lowest, highest - rows["position"])
    return np.asarray(((lowest < highest) & (room < 1e-6)).any(axis=1))
