"""Reading NMR-STAR 3. Its peaks come a row each, a row per axis, or as another program's text."""

from collections import defaultdict
from dataclasses import replace

from mpidecon.chemistry.annotated import Dimension, Stated
from mpidecon.chemistry.labels import Atom, combined, first_and_others, label_of
from mpidecon.core.axis import nucleus_of
from mpidecon.core.errors import InputError
from mpidecon.formats.lines import Line, line_at, lines_of
from mpidecon.formats.peaklists import star_fields as fields
from mpidecon.formats.peaklists.entries import Cell, Entry, Parsed, positive
from mpidecon.formats.peaklists.recognition import parse_lines
from mpidecon.formats.star import Frame
from mpidecon.formats.star_sequences import assembly_chain

ROW_SHIFT, AXIS_SHIFT = "_peak_row_format.position_{}", "_peak_char.chem_shift_val"
TEXT = "_spectral_peak_list.text_data"
AUTHOR_TAGS = ("Auth_asym_ID", "Auth_seq_ID", "Auth_comp_ID", "Auth_atom_ID")
ARCHIVE_TAGS = ("Entity_assembly_ID", "Comp_index_ID", "Comp_ID", "Atom_ID")
TRANSFER_TAGS = ("Spectral_dim_ID_1", "Spectral_dim_ID_2", "Type", "Indirect")
NO_EXPERIMENT = "unknown"  # the archive demands a name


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
    archive[0] = assembly_chain(archive[0])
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
    atoms: dict[tuple[str | None, ...], list[Atom]] = defaultdict(list)
    for row in frame.rows("_assigned_peak_chem_shift"):
        atoms[row.get("peak_id"), row.get("spectral_dim_id")].append(_atom(row).atom)
    labels = first_and_others(
        [
            [*map(label_of, combined([atoms[peak, axis] for axis in axes], paired=True))]
            for peak in shifts
        ]
    )
    return [
        Entry(
            [cells[axis] for axis in axes],
            label,
            peak,
            height=sizes.get((peak, False), ""),
            volume=sizes.get((peak, True), ""),
            alternatives=others,
        )
        for (peak, cells), (label, others) in zip(shifts.items(), labels, strict=True)
    ]
