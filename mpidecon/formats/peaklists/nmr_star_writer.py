"""Writing NMR-STAR 3. An atom has its author's name, and the archive's beside it."""

from collections.abc import Sequence
from functools import partial

from mpidecon.chemistry.annotated import AnnotatedList
from mpidecon.chemistry.atom_names import iupac_name
from mpidecon.chemistry.nuclei import element_of
from mpidecon.chemistry.residues import LETTERS, NUCLEOTIDES, Residue, chains_of, linkings
from mpidecon.chemistry.shifts import AtomShift
from mpidecon.formats.peaklists import star_fields as fields
from mpidecon.formats.peaklists.nmr_star import AUTHOR_TAGS, NO_EXPERIMENT, TRANSFER_TAGS
from mpidecon.formats.star import Reference, frame_text, loop_text

ENTRY_ID, ASSEMBLY, SHIFT_LIST = "mpidecon", "assembly", "assigned_chem_shift_list_1"
LONGEST_NAME = 127
OF_ATOMS = ("Atom_ID", "Ambiguity_code", "Auth_atom_ID")

Columns = dict[str, Sequence[object]]


def write(*lists: AnnotatedList, shifts: Sequence[AtomShift] = ()) -> str:
    sequence = lists[0].sequence
    frames = [_assembly(sequence)] if sequence else []
    frames += [_entity(n, chain) for n, chain in enumerate(chains_of(sequence).values(), start=1)]
    frames += [_shifts(sequence, shifts)] if shifts else []
    frames += map(_frame, range(1, len(lists) + 1), fields.frame_names(lists), lists)
    return f"data_{ENTRY_ID}\n\n{''.join(frames)}"


def _loop(owner: str, number: int, category: str, columns: Columns) -> str:
    rows = len(next(iter(columns.values())))
    columns |= {"Entry_ID": [ENTRY_ID] * rows, f"{owner}_ID": [number] * rows}
    return loop_text(category, columns) if rows else ""


def _identity(category: str, name: str, number: int = 1) -> dict[str, object]:
    return {"Sf_category": category, "Sf_framecode": name, "Entry_ID": ENTRY_ID, "ID": number}


def _assembly(sequence: Sequence[Residue]) -> str:
    """Each chain is an entity of its own."""
    chains = list(chains_of(sequence))
    numbers = range(1, len(chains) + 1)
    entities: Columns = {
        "ID": numbers,
        "Entity_assembly_name": chains,
        "Entity_ID": numbers,
        "Entity_label": [Reference(f"entity_{number}") for number in numbers],
        "Asym_ID": chains,
    }
    atoms = [fields.AtomFields(*residue.place, residue.type) for residue in sequence]
    residues = {t: cells for t, cells in _atoms(sequence, atoms).items() if t not in OF_ATOMS} | {
        "Auth_variant_ID": [residue.variant for residue in sequence],
        "Sequence_linking": linkings(sequence),
        "Cis_residue": ["yes" * residue.cis for residue in sequence],
    }
    tags = _identity("assembly", ASSEMBLY) | {"Name": ASSEMBLY, "Number_of_components": len(chains)}
    return frame_text(
        ASSEMBLY,
        "_Assembly",
        tags,
        _loop("Assembly", 1, "_Entity_assembly", entities),
        _loop("Assembly", 1, "_Chem_comp_assembly", residues),
    )


def _entity(number: int, chain: Sequence[Residue]) -> str:
    name, types = f"entity_{number}", [residue.type for residue in chain]
    polymer = "polypeptide(L)"
    if all(kind in NUCLEOTIDES for kind in types):
        polymer = "polydeoxyribonucleotide" if types[0][0] == "D" else "polyribonucleotide"
    letters = (kind[-1] if kind in NUCLEOTIDES else LETTERS.get(kind, "X") for kind in types)
    tags = _identity("entity", name, number) | {
        "Name": name,
        "Type": "polymer",
        "Polymer_type": polymer,
        "Polymer_seq_one_letter_code": "".join(letters),
        "Number_of_monomers": len(chain),
    }
    residues: Columns = {
        "ID": range(1, len(chain) + 1),
        "Auth_seq_ID": [residue.code for residue in chain],
        "Comp_ID": types,
    }
    return frame_text(
        name, "_Entity", tags, _loop("Entity", number, "_Entity_comp_index", residues)
    )


def _atoms(sequence: Sequence[Residue], atoms: Sequence[fields.AtomFields]) -> Columns:
    """The archive counts chains from 1, and the residues of each, whatever authors call them."""
    counts = {
        residue.place: (entity, index)
        for entity, chain in enumerate(chains_of(sequence).values(), start=1)
        for index, residue in enumerate(chain, start=1)
    }
    places = [counts.get((atom.chain, atom.code), ("", "")) for atom in atoms]
    if not sequence:
        places = [("", atom.code * atom.code.isdecimal()) for atom in atoms]
    names = [iupac_name(atom.type, atom.name) for atom in atoms]
    return {
        **{tag: [entity for entity, _ in places] for tag in ("Entity_assembly_ID", "Entity_ID")},
        **{tag: [index for _, index in places] for tag in ("Comp_index_ID", "Seq_ID")},
        "Comp_ID": [atom.type for atom in atoms],
        "Atom_ID": [name for name, _ in names],
        "Ambiguity_code": [code if name else "" for name, code in names],
        **{tag: [atom[at] for atom in atoms] for at, tag in enumerate(AUTHOR_TAGS)},
    }


def _shifts(sequence: Sequence[Residue], shifts: Sequence[AtomShift]) -> str:
    atoms = [fields.AtomFields(*r.place, r.type, atom) for r, atom, *_ in shifts]
    value, error, element, mass, probability = fields.shift_columns(shifts)
    columns: Columns = {
        "ID": range(1, len(shifts) + 1),
        **_atoms(sequence, atoms),
        "Atom_type": element,
        "Atom_isotope_number": mass,
        "Val": value,
        "Val_err": error,
        "Assign_fig_of_merit": probability,
    }
    owner, tags = "Assigned_chem_shift_list", _identity("assigned_chemical_shifts", SHIFT_LIST)
    return frame_text(SHIFT_LIST, f"_{owner}", tags, _loop(owner, 1, "_Atom_chem_shift", columns))


def _peaks(listed: AnnotatedList) -> Columns:
    rows = fields.rows_of(listed)
    columns: Columns = {"Index_ID": range(1, len(rows.peaks) + 1), "ID": rows.peaks["id"].tolist()}
    for n in range(1, len(listed.dimensions) + 1):
        columns[f"Position_{n}"] = fields.cells(rows.peaks, f"ppm{n}")
        columns[f"Position_uncertainty_{n}"] = fields.cells(rows.peaks, f"ppm{n}_err")
    for name in ("height", "volume"):
        columns[name.title()] = fields.cells(rows.peaks, name)
        columns[f"{name.title()}_uncertainty"] = fields.cells(rows.peaks, f"{name}_err")
    columns["Details"] = rows.notes
    for n, along in enumerate(rows.atoms, start=1):
        columns |= {f"{tag}_{n}": cells for tag, cells in _atoms(listed.sequence, along).items()}
    return columns


def _frame(number: int, name: str, listed: AnnotatedList) -> str:
    loop = partial(_loop, "Spectral_peak_list", number)
    count, nuclei = len(listed.dimensions), listed.nuclei
    mhz, sweep, first, _, direct = fields.axis_cells(listed.dimensions)
    axes: Columns = {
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
        loop("_Peak_row_format", _peaks(listed)),
    )


def _yes_or_no(cells: Sequence[object]) -> Sequence[object]:
    return [{"true": "yes", "false": "no"}.get(str(cell), cell) for cell in cells]
