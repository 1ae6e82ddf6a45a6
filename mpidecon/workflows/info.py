"""Describing a file without reading its values."""

import math
from pathlib import Path
from typing import Any

from mpidecon.core.axis import Axis, axis_to_record
from mpidecon.core.errors import InputError
from mpidecon.formats.opening import read_errors
from mpidecon.formats.peaklists import read_peaks
from mpidecon.formats.result_file import is_result
from mpidecon.formats.spectra import open_spectrum, spectrum_format
from mpidecon.workflows.export import read_result


def describe(path: Path) -> dict[str, Any]:
    """A spectrum, a result or a peak list, in the types of JSON."""
    with read_errors(path):
        is_folder = path.is_dir()
    if is_folder or is_result(path):
        result = read_result(path)
        return {
            "format": "result",
            "axes": [_describe_axis(axis) for axis in result.axes],
            "peaks": len(result.peaks),
            "doubtful": len(result.doubtful),
            "settings": result.settings,
        }
    if name := spectrum_format(path):
        source = open_spectrum(path)
        return {
            "format": name,
            "axes": [_describe_axis(axis) for axis in source.axes],
            "points": math.prod(axis.size for axis in source.axes),
            "files": len(source.files),
        }
    try:
        peaks = read_peaks(path)
    except InputError as error:
        cause = str(error).removeprefix(f"{path}: ")
        raise InputError(
            f"{path}: is no NMRPipe spectrum or store, and as a peak list: {cause}"
        ) from None
    columns = [{"lowest_ppm": column.min(), "highest_ppm": column.max()} for column in peaks.ppm.T]
    return {"format": "peak list", "peaks": len(peaks), "columns": columns}


def _describe_axis(axis: Axis) -> dict[str, Any]:
    record = axis_to_record(axis)
    return record | dict.fromkeys(("first_ppm", "last_ppm", "mhz")) if axis.series else record
