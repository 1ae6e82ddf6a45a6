"""The NMR Exchange Format, version 1.1."""

import uuid
from collections.abc import Sequence
from datetime import datetime

from mpidecon import __version__
from mpidecon.chemistry.annotated import AnnotatedList, Dimension, Stated
from mpidecon.chemistry.residues import Residue, linkings
from mpidecon.chemistry.shifts import AtomShift
from mpidecon.core.axis import nucleus_of
from mpidecon.core.errors import InputError
from mpidecon.formats.peaklists import star_fields as fields
from mpidecon.formats.peaklists.cells import one_line
from mpidecon.formats.peaklists.entries import Entry, Parsed, positive
from mpidecon.formats.star import Frame, frame_text, loop_text

PREFIX = "nef_nmr_spectrum_"
SHIFT_LIST = "nef_chemical_shift_list_default"
ATOM_TAGS = ("chain_code", "sequence_code", "residue_name", "atom_name")
TRANSFER_TAGS = ("dimension_1", "dimension_2", "transfer_type", "is_indirect")
SHIFT_TAGS = ("value", "value_uncertainty", "element", "isotope_number")
NOTE_TAG = "ccpn_annotation"


def is_list(frame: Frame) -> bool:
    return "_nef_peak.position_1" in frame


def parse(frame: Frame) -> Parsed:
    described = {row.get("dimension_id"): row for row in frame.rows("_nef_spectrum_dimension")}
    axes = {
        n: described.get(n, {})
        for n in map(str, range(1, 16))
        if f"_nef_peak.position_{n}" in frame
    }
    units = {n: axis.get("axis_unit", "").lower() or "ppm" for n, axis in axes.items()}
    if "hz" in units.values():
        raise InputError("has positions in Hz; export the list in ppm")
    numbers = [n for n in axes if units[n] == "ppm"]  # others count planes or delays
    rows = frame.rows("_nef_peak")
    labels = fields.labels_from(
        [
            [fields.AtomFields(*(row.get(f"{tag}_{n}", "") for tag in ATOM_TAGS)) for n in numbers]
            for row in rows
        ],
        [row.get(NOTE_TAG, "") for row in rows],
    )
    shifts = fields.shift_cells(frame, [f"_nef_peak.position_{n}" for n in numbers])
    entries = [
        Entry(cells, label, *(row.get(tag, "") for tag in ("peak_id", "height", "volume")))
        for cells, label, row in zip(shifts, labels, rows, strict=False)
    ]
    dimensions = [
        Dimension(
            nucleus=nucleus_of(axes[n].get("axis_code", "")),
            mhz=positive(axes[n].get("spectrometer_frequency", "")),
            sweep_ppm=positive(axes[n].get("spectral_width", "")),
            direct=axes[n].get("is_acquisition", "").lower() == "true",
        )
        for n in numbers
    ]
    stated = Stated(
        frame.value("_nef_nmr_spectrum.experiment_type"),
        frame.value("_nef_nmr_spectrum.experiment_classification"),
        fields.links_from(frame.rows("_nef_spectrum_dimension_transfer"), TRANSFER_TAGS, numbers),
    )
    return Parsed("nef", dimensions, entries, repeats=True, stated=stated)


def write(*lists: AnnotatedList, shifts: Sequence[AtomShift] = ()) -> str:
    """The molecular system and a shift list are mandatory, so they are there even if empty."""
    now = datetime.now().isoformat()
    about = {
        "format_name": "nmr_exchange_format",
        "format_version": "1.1",
        "program_name": "mpidecon",
        "program_version": __version__,
        "creation_date": now,
        "uuid": f"mpidecon-{now}-{uuid.uuid4().int % 10**10:010}",
    }
    return "".join(
        [
            "data_nef_mpidecon\n\n",
            _frame("nef_nmr_meta_data", "nef_nmr_meta_data", about),
            _frame(
                "nef_molecular_system", "nef_molecular_system", {}, _sequence(lists[0].sequence)
            ),
            _frame(SHIFT_LIST, "nef_chemical_shift_list", {}, _shifts(shifts)),
            *map(_spectrum, fields.frame_names(lists), lists),
        ]
    )


def _frame(name: str, category: str, tags: dict[str, str], *loops: str) -> str:
    identity = {"sf_category": category, "sf_framecode": name}
    return frame_text(name, f"_{category}", identity | tags, *loops)


def _sequence(residues: Sequence[Residue]) -> str:
    columns: dict[str, Sequence[object]] = {
        "index": range(1, len(residues) + 1),
        "chain_code": [residue.place[0] for residue in residues],
        "sequence_code": [residue.code for residue in residues],
        "residue_name": [residue.type for residue in residues],
        "linking": linkings(residues),
        "residue_variant": [residue.variant for residue in residues],
        "cis_peptide": ["true" * residue.cis for residue in residues],
    }
    return loop_text("_nef_sequence", columns)


def _shifts(shifts: Sequence[AtomShift]) -> str:
    atoms = [(*r.place, r.type, atom) for r, atom, *_ in shifts]
    columns = {tag: [atom[at] for atom in atoms] for at, tag in enumerate(ATOM_TAGS)}
    numbers = zip(SHIFT_TAGS, fields.shift_columns(shifts), strict=False)
    return loop_text("_nef_chemical_shift", columns | dict(numbers))


def _spectrum(name: str, listed: AnnotatedList) -> str:
    count = len(listed.dimensions)
    mhz, sweep, first, folding, direct = fields.axis_cells(listed.dimensions)
    axes = {
        "dimension_id": range(1, count + 1),
        "axis_unit": ["ppm"] * count,
        "axis_code": listed.nuclei,
        "spectrometer_frequency": mhz,
        "spectral_width": sweep,
        "value_first_point": first,
        "folding": folding,
        "absolute_peak_positions": [str(not listed.as_observed).lower()] * count,
        "is_acquisition": direct,
    }
    rows = fields.rows_of(listed)
    peaks: dict[str, Sequence[object]] = {
        "index": range(1, len(rows.peaks) + 1),
        "peak_id": rows.peaks["id"].tolist(),
    }
    for column in ("volume", "height"):
        peaks[column] = fields.cells(rows.peaks, column)
        peaks[f"{column}_uncertainty"] = fields.cells(rows.peaks, f"{column}_err")
    for n in range(1, count + 1):
        peaks[f"position_{n}"] = fields.cells(rows.peaks, f"ppm{n}")
        peaks[f"position_uncertainty_{n}"] = fields.cells(rows.peaks, f"ppm{n}_err")
    for n, along in enumerate(rows.atoms, start=1):
        peaks |= {f"{tag}_{n}": [atom[at] for atom in along] for at, tag in enumerate(ATOM_TAGS)}
    if any(rows.notes):
        peaks[NOTE_TAG] = rows.notes
    tags = {
        "num_dimensions": str(count),
        "chemical_shift_list": SHIFT_LIST,
        "experiment_classification": one_line(listed.stated.classification),
        "experiment_type": fields.experiment_name(listed),
    }
    return _frame(
        PREFIX + name,
        "nef_nmr_spectrum",
        tags,
        loop_text("_nef_spectrum_dimension", axes),
        loop_text(
            "_nef_spectrum_dimension_transfer",
            dict(zip(TRANSFER_TAGS, fields.transfers(listed), strict=True)),
        ),
        loop_text("_nef_peak", peaks),
    )
