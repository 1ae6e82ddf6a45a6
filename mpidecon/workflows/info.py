"""Describing a file without reading its values."""

import math
from pathlib import Path
from typing import Any

from mpidecon.core.axis import Axis, axis_to_record
from mpidecon.formats import peaklists, spectra
from mpidecon.formats.opening import read_errors
from mpidecon.formats.result_file import RESULT_FILE, is_result
from mpidecon.formats.spectra import open_spectrum, spectrum_format
from mpidecon.workflows.export import read_result
from mpidecon.workflows.runs.inputs import is_spectrum, read_unknown_list


def describe(path: Path) -> dict[str, Any]:
    """A spectrum, a result or a peak list, in the types of JSON."""
    with read_errors(path):
        is_saved = (path / RESULT_FILE).is_file() or is_result(path)
    if is_saved:
        result = read_result(path)
        return {
            "kind": "result",
            "format": "result",
            "title": "mpidecon result",
            "axes": [_describe_axis(axis) for axis in result.axes],
            "peaks": len(result.peaks),
            "doubtful": len(result.doubtful),
            "settings": result.settings,
        }
    if is_spectrum(path):
        source, name = open_spectrum(path), spectrum_format(path) or ""
        return {
            "kind": "spectrum",
            "format": name,
            "title": spectra.TITLES[name],
            "axes": [_describe_axis(axis) for axis in source.axes],
            "points": math.prod(axis.size for axis in source.axes),
            "files": len(source.files),
        }
    file = read_unknown_list(path)
    listed = file.listed
    return {
        "kind": "list",
        "format": file.parsed.format,
        "title": f"{peaklists.TITLES[file.parsed.format]} peak list",
        "peaks": len(listed.peaks),
        "columns": [
            {
                "label": dimension.label,
                "nucleus": nucleus,
                "guessed": not dimension.nucleus,
                "lowest_ppm": ppm.min(),
                "highest_ppm": ppm.max(),
            }
            for dimension, nucleus, ppm in zip(
                listed.dimensions, listed.nuclei, listed.peaks.ppm.T, strict=True
            )
        ],
    }


def _describe_axis(axis: Axis) -> dict[str, Any]:
    record = axis_to_record(axis)
    return record | dict.fromkeys(("first_ppm", "last_ppm", "mhz")) if axis.series else record
