"""Exporting the NOEs or the series of a result, as a table or for the program that fits it."""

import re
from pathlib import Path

import numpy as np

from mpidecon.chemistry.labels import Atom, label_of
from mpidecon.core.axis import frequency_axes
from mpidecon.core.errors import InputError, warn_user
from mpidecon.formats.atomic import new_files
from mpidecon.formats.csv_tables import csv_text
from mpidecon.formats.series_writers import Profile, chemex_files, series_tab_text
from mpidecon.formats.text import write_text
from mpidecon.model.result import Result, by_plane, observed_points
from mpidecon.workflows.runs.lists import ListOptions, list_of_result, write_list

TABLES = ("series", "noes")
NEEDS = {"series": "several planes", "noes": "--symmetric"}
SPIN = re.compile(r"[A-Z]{0,3}\d+[HCN][A-Z]?\d{0,2}")


def series_format(path: Path, format: str | None) -> str | None:
    name = format.lower() if format else {".ser": "relax"}.get(path.suffix.lower())
    return name if name in ("chemex", "relax") else None


def export_table(
    result: Result,
    name: str,
    what: str,
    path: Path,
    format: str | None,
    options: ListOptions,
    overwrite: bool,
    inputs: list[Path],
) -> None:
    if (table := getattr(result, what)) is None:
        raise InputError(f"{name}: has no {what}; that takes a pick with {NEEDS[what]}")
    program = series_format(path, format) if what == "series" else None
    if program is None:
        if (format or path.suffix[1:]).lower() != "csv":
            others = ", or with --format chemex or relax" * (what == "series")
            raise InputError(f"{path}: write the {what} as .csv{others}")
        write_list(csv_text(table), path, overwrite, inputs)
    elif program == "relax":
        if len(frequency_axes(result.axes)) != 2:
            raise InputError(f"{name}: relax reads a series of 2D spectra; write this as .csv")
        write_list(
            series_tab_text(_profiles(result, name, options, whole=True)), path, overwrite, inputs
        )
    else:
        profiles = _profiles(result, name, options, whole=False)
        if np.isnan(values := by_plane(result, "value")[0]).any():
            raise InputError(
                f"{name}: ChemEx needs each plane's count, offset or delay; "
                "pick or fit again with --values or --delays"
            )
        files = dict(chemex_files(profiles, values))
        with new_files(path, [*files][::-1], overwrite=overwrite, inputs=inputs) as staging:
            for file, text in files.items():
                write_text(text, staging / file)


def _profiles(result: Result, name: str, options: ListOptions, *, whole: bool) -> list[Profile]:
    """One for each spin, heavy atom first. If no peak is assigned, ids stand for residues."""
    listed = options.prepared(list_of_result(result, name))
    order = sorted(range(len(listed.nuclei)), key=lambda column: listed.nuclei[column] == "1H")
    spins = [  # neither program knows chains
        [atoms[at]._replace(group=atoms[at].group.rpartition(".")[2]) for at in order]
        for atoms in listed.assignments
    ]
    if not any(map(_is_assigned, spins)):
        elements = [listed.nuclei[column][-1] for column in order]
        spins = [[Atom(f"X{number}", e) for e in elements] for number in result.peaks["id"]]
        warn_user(f"{name}: has no assigned peaks, so their ids stand for residue numbers")
    height, error = by_plane(result, "height"), by_plane(result, "height_err")
    fastest_first = np.argsort(result.settings["axis_order"])[::-1]
    points = 1 + observed_points(result, result.peaks.table)[:, ::-1]
    profiles: dict[str, Profile] = {}
    for row, atoms in enumerate(spins):
        known = np.isfinite(height[row])
        if _is_assigned(atoms) and (known.all() and height[row, 0] if whole else known.any()):
            label, ppm = label_of(atoms), result.peaks.ppm[row, fastest_first]
            spelled = "-".join(atom.group + atom.name for atom in atoms)
            profiles.setdefault(
                label, Profile(label, spelled, points[row], ppm, height[row], error[row])
            )
    if not profiles:
        raise InputError(f"{name}: has no peak with a height in every plane")
    if left := len(spins) - len(profiles):
        warn_user(
            f"{name}: {left} peaks are left out, as they are unassigned, lost in some planes, or "
            "weaker than another of the same label"
        )
    return [*profiles.values()]


def _is_assigned(atoms: list[Atom]) -> bool:
    return all(not atom.stand_in and SPIN.fullmatch(atom.group + atom.name) for atom in atoms)
