"""NMR-STAR 3. Its peaks come a row each, a row per axis, or as another program's text."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from mpidecon.chemistry.annotated import AnnotatedList, Dimension, Stated
from mpidecon.chemistry.nuclei import element_of
from mpidecon.chemistry.residues import LETTERS, Residue
from mpidecon.chemistry.shifts import AtomShift
from mpidecon.core.axis import nucleus_of
from mpidecon.core.errors import InputError
from mpidecon.formats.lines import Line, line_at, lines_of
from mpidecon.formats.peaklists import star_fields as fields
from mpidecon.formats.peaklists.entries import Cell, Entry, Parsed, positive
from mpidecon.formats.peaklists.recognition import parse_lines
from mpidecon.formats.star import Frame, frame_text, loop_text

ROW_SHIFT, AXIS_SHIFT = "_peak_row_format.position_{}", "_peak_char.chem_shift_val"
TEXT = "_spectral_peak_list.text_data"
AUTHOR_TAGS = ("Auth_asym_ID", "Auth_seq_ID", "Auth_comp_ID", "Auth_atom_ID")
ARCHIVE_TAGS = ("Entity_assembly_ID", "Comp_index_ID", "Comp_ID", "Atom_ID")
TRANSFER_TAGS = ("Spectral_dim_ID_1", "Spectral_dim_ID_2", "Type", "Indirect")
ENTRY_ID = "mpidecon"
ENTITY, SHIFT_LIST = "entity_1", "assigned_chem_shift_list_1"
NO_EXPERIMENT = "unknown"  # the archive demands a name
LONGEST_NAME = 127


def is_list(frame: Frame) -> bool:
    return ROW_SHIFT.format(1) in frame or AXIS_SHIFT in frame or bool(frame.value(TEXT).strip())


def parse(frame: Frame, lines: list[Line]) -> Parsed:
    described = [_dimension(row) for row in frame.rows("_spectral_dim")]
    if frame.value(ROW_SHIFT.format(1)):
        entries = _row_entries(frame)
    elif frame.value(AXIS_SHIFT):
        entries = _axis_entries(frame)
    elif frame.value(TEXT):
        start = frame.columns[TEXT].starts[0]
        inner = parse_lines(lines_of(frame.value(TEXT), start, line_at(lines, start).number))
        return inner._replace(format="star", dimensions=_merged(described, inner.dimensions))
    else:
        raise InputError("has titles but no peaks")
    count = len(entries[0].shifts)
    dimensions = described if len(described) == count else [Dimension()] * count
    return Parsed("star", dimensions, entries, repeats=True, stated=_stated(frame, count))


def _merged(described: list[Dimension], own: list[Dimension]) -> list[Dimension]:
    """A frame may describe some other list than the text that it holds."""
    if len(described) != len(own):
        return own
    return [
        replace(outer, label=inner.label, tolerance=inner.tolerance)
        if inner.nucleus in ("", outer.nucleus)
        else outer
        for outer, inner in zip(described, own, strict=True)
    ]


def _stated(frame: Frame, count: int) -> Stated:
    name, kind, classification = (
        frame.value(f"_spectral_peak_list.experiment_{tag}") for tag in ("name", "type", "class")
    )
    axes = [str(number + 1) for number in range(count)]
    links = fields.links_from(frame.rows("_spectral_dim_transfer"), TRANSFER_TAGS, axes)
    return Stated(kind or ("" if name == NO_EXPERIMENT else name), classification, links)


def _dimension(row: dict[str, str]) -> Dimension:
    isotope = row.get("atom_isotope_number", "") + row.get("atom_type", "")
    mhz, sweep = (positive(row.get(tag, "")) for tag in ("spectrometer_frequency", "sweep_width"))
    dimension = Dimension(
        nucleus=nucleus_of(isotope) or nucleus_of(row.get("axis_code", "")),
        mhz=mhz,
        sweep_ppm=sweep / mhz,
        direct=row.get("acquisition", "").lower() in ("true", "yes"),
    )
    in_ppm = row.get("sweep_width_units", "").lower() == "ppm"
    return replace(dimension, sweep_ppm=sweep) if in_ppm else dimension


def _atom(row: dict[str, str], suffix: str = "") -> fields.AtomFields:
    """By the depositor's numbering, where the file has it."""
    author, archive = (
        [row.get(tag.lower() + suffix, "") for tag in tags] for tags in (AUTHOR_TAGS, ARCHIVE_TAGS)
    )
    return fields.AtomFields(*(own or other for own, other in zip(author, archive, strict=True)))


def _row_entries(frame: Frame) -> list[Entry]:
    numbers = [n for n in range(1, 16) if frame.value(ROW_SHIFT.format(n))]
    rows = frame.rows("_peak_row_format")
    labels = fields.labels_from(
        [[_atom(row, f"_{n}") for n in numbers] for row in rows],
        [row.get("details", "") for row in rows],
    )
    shifts = fields.shift_cells(frame, [ROW_SHIFT.format(n) for n in numbers])
    return [
        Entry(cells, label, *(row.get(tag, "") for tag in ("id", "height", "volume")))
        for cells, label, row in zip(shifts, labels, rows, strict=False)
    ]


def _axis_entries(frame: Frame) -> list[Entry]:
    shifts: dict[str, dict[str, Cell]] = defaultdict(dict)
    tags = ["_peak_char.peak_id", "_peak_char.spectral_dim_id", AXIS_SHIFT]
    for peak, axis, shift in fields.shift_cells(frame, tags):
        shifts[peak.text].setdefault(axis.text, shift)
    axes = sorted({axis for cells in shifts.values() for axis in cells})
    if short := next((peak for peak, cells in shifts.items() if len(cells) < len(axes)), None):
        raise InputError(f"peak {short[:20]} lacks a shift in _Peak_char; correct or delete it")
    sizes = {
        (row.get("peak_id"), "volume" in row.get("measurement_method", "").lower()): value
        for row in frame.rows("_peak_general_char")
        if (value := row.get("intensity_val", ""))
    }
    atoms = {
        (row.get("peak_id"), row.get("spectral_dim_id")): _atom(row)
        for row in reversed(frame.rows("_assigned_peak_chem_shift"))
    }
    labels = fields.labels_from(
        [[atoms.get((peak, axis), fields.AtomFields()) for axis in axes] for peak in shifts],
        [""] * len(shifts),
    )
    return [
        Entry(
            [cells[axis] for axis in axes],
            label,
            peak,
            height=sizes.get((peak, False), ""),
            volume=sizes.get((peak, True), ""),
        )
        for (peak, cells), label in zip(shifts.items(), labels, strict=True)
    ]


def write(*lists: AnnotatedList, shifts: Sequence[AtomShift] = ()) -> str:
    frames = list(map(_frame, range(1, len(lists) + 1), fields.frame_names(lists), lists))
    if shifts:
        frames[:0] = _entity(lists[0].sequence), _shifts(lists[0], shifts)
    return f"data_{ENTRY_ID}\n\n{''.join(frames)}"


def _loop(owner: str, number: int, category: str, columns: dict[str, Sequence[object]]) -> str:
    rows = len(next(iter(columns.values())))
    columns |= {"Entry_ID": [ENTRY_ID] * rows, f"{owner}_ID": [number] * rows}
    return loop_text(category, columns) if rows else ""


def _identity(category: str, name: str, number: int = 1) -> dict[str, object]:
    return {"Sf_category": category, "Sf_framecode": name, "Entry_ID": ENTRY_ID, "ID": number}


def _entity(sequence: Sequence[Residue]) -> str:
    tags = _identity("entity", ENTITY) | {
        "Name": "protein",
        "Type": "polymer",
        "Polymer_type": "polypeptide(L)",
        "Polymer_seq_one_letter_code": "".join(LETTERS.get(r.type, "X") for r in sequence),
        "Number_of_monomers": len(sequence),
    }
    residues: dict[str, Sequence[object]] = {
        "ID": range(1, len(sequence) + 1),
        "Auth_seq_ID": [residue.code for residue in sequence],
        "Comp_ID": [residue.type for residue in sequence],
    }
    return frame_text(ENTITY, "_Entity", tags, _loop("Entity", 1, "_Entity_comp_index", residues))


def _shifts(listed: AnnotatedList, shifts: Sequence[AtomShift]) -> str:
    codes = [shift.residue.code for shift in shifts]
    types, atoms = [shift.residue.type for shift in shifts], [shift.atom for shift in shifts]
    value, error, element, mass, probability = fields.shift_columns(shifts)
    columns: dict[str, Sequence[object]] = {
        "ID": range(1, len(shifts) + 1),
        **dict.fromkeys(("Entity_assembly_ID", "Entity_ID"), [1] * len(shifts)),
        **dict.fromkeys(("Comp_index_ID", "Seq_ID"), _indices(listed, codes)),
        "Comp_ID": types,
        "Atom_ID": atoms,
        "Atom_type": element,
        "Atom_isotope_number": mass,
        "Val": value,
        "Val_err": error,
        "Assign_fig_of_merit": probability,
        "Ambiguity_code": [1] * len(shifts),
        "Auth_seq_ID": codes,
        "Auth_comp_ID": types,
        "Auth_atom_ID": atoms,
    }
    owner, tags = "Assigned_chem_shift_list", _identity("assigned_chemical_shifts", SHIFT_LIST)
    return frame_text(SHIFT_LIST, f"_{owner}", tags, _loop(owner, 1, "_Atom_chem_shift", columns))


def _frame(number: int, name: str, listed: AnnotatedList) -> str:
    loop = partial(_loop, "Spectral_peak_list", number)
    count, nuclei = len(listed.dimensions), listed.nuclei
    mhz, sweep, first, _, direct = fields.axis_cells(listed.dimensions)
    axes: dict[str, Sequence[object]] = {
        "ID": range(1, count + 1),
        "Axis_code": nuclei,
        "Spectrometer_frequency": mhz,
        "Atom_type": [element_of(nucleus) for nucleus in nuclei],
        "Atom_isotope_number": ["".join(filter(str.isdigit, nucleus)) for nucleus in nuclei],
        "Spectral_region": listed.axis_names,
        "Sweep_width": sweep,
        "Sweep_width_units": ["ppm"] * count,
        "Value_first_point": first,
        "Absolute_peak_positions": ["no" if listed.as_observed else "yes"] * count,
        "Acquisition": _yes_or_no(direct),
    }
    transfers = map(_yes_or_no, fields.transfers(listed))
    peaks: dict[str, Sequence[object]] = {
        "Index_ID": range(1, len(listed.peaks) + 1),
        "ID": listed.peaks["id"].tolist(),
    }
    for n in range(1, count + 1):
        peaks[f"Position_{n}"] = fields.cells(listed, f"ppm{n}")
        peaks[f"Position_uncertainty_{n}"] = fields.cells(listed, f"ppm{n}_err")
    for column in ("height", "volume"):
        peaks[column.title()] = fields.cells(listed, column)
        peaks[f"{column.title()}_uncertainty"] = fields.cells(listed, f"{column}_err")
    atoms, peaks["Details"] = fields.fields_of(listed)
    for n, along in enumerate(atoms, start=1):
        peaks |= {f"{tag}_{n}": [atom[at] for atom in along] for at, tag in enumerate(AUTHOR_TAGS)}
        indices = _indices(listed, [atom.code for atom in along])
        peaks |= {
            f"Comp_index_ID_{n}": indices,
            f"Comp_ID_{n}": [atom.type for atom in along],
            f"Atom_ID_{n}": [atom.name for atom in along],
        }
    tags = _identity("spectral_peak_list", name, number) | {
        "Experiment_name": fields.experiment_name(listed)[:LONGEST_NAME] or NO_EXPERIMENT,
        "Number_of_spectral_dimensions": count,
    }
    return frame_text(
        name,
        "_Spectral_peak_list",
        tags,
        loop("_Spectral_dim", axes),
        loop(
            "_Spectral_dim_transfer",
            dict(zip(TRANSFER_TAGS, transfers, strict=True)),
        ),
        loop("_Peak_row_format", peaks),
    )


def _yes_or_no(cells: Sequence[object]) -> Sequence[object]:
    return [{"true": "yes", "false": "no"}.get(str(cell), cell) for cell in cells]


def _indices(listed: AnnotatedList, codes: list[str]) -> list[str]:
    """The archive counts residues from 1, whatever their authors call them."""
    if not listed.sequence:
        return [code if code.isdecimal() else "" for code in codes]
    index = {residue.code: str(n) for n, residue in enumerate(listed.sequence, start=1)}
    return [index.get(code, "") for code in codes]
