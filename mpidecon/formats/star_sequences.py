"""The chains of a NEF or NMR-STAR file, numbered as their authors do."""

from collections.abc import Sequence

from mpidecon.chemistry.residues import FIRST_CHAIN, Residue, chain_name, linkings
from mpidecon.core.errors import InputError
from mpidecon.formats.star import Frame, parse_frames

OLD_TAGS = ("_residue_seq_code", "_residue_label")  # NMR-STAR 2.1
TRUE = ("true", "yes")


def parse_star_sequence(text: str) -> list[Residue]:
    frames = parse_frames(text)
    residues = _of_nef(frames) or _of_archive(frames) or _of_old_archive(frames)
    if not residues:
        raise InputError("is a NEF or NMR-STAR file that holds no sequence")
    usual = linkings([residue._replace(linking="") for residue in residues])
    return [
        residue._replace(linking="") if residue.linking == linking else residue
        for residue, linking in zip(residues, usual, strict=True)
    ]


def assembly_chain(number: str) -> str:
    """The chain for an Entity_assembly_ID."""
    return chain_name(int(number)) if number.isdecimal() and len(number) < 3 else number


def authors_or(
    archives: Sequence[str], authors: Sequence[str], chains: Sequence[str] = ()
) -> Sequence[str]:
    """The authors' column, if it is full and tells apart just what the archive's does."""
    if len(authors) != len(archives) or not all(authors):
        return archives
    rows = set(zip(chains or [""] * len(authors), archives, authors, strict=True))
    counts = {len({(chain, row[at]) for chain, *row in rows}) for at in (0, 1)}
    return authors if counts == {len(rows)} else archives


def _rows(frames: Sequence[Frame], category: str) -> list[dict[str, str]]:
    return next(filter(None, (frame.rows(category) for frame in frames)), [])


def _of_nef(frames: Sequence[Frame]) -> list[Residue]:
    return [
        Residue(
            row.get("sequence_code", ""),
            row.get("residue_name", ""),
            row.get("chain_code", ""),
            row.get("residue_variant", ""),
            row.get("cis_peptide", "").lower() in TRUE,
            row.get("linking", ""),
        )
        for row in _rows(frames, "_nef_sequence")
    ]


def _of_archive(frames: Sequence[Frame]) -> list[Residue]:
    rows = _rows(frames, "_chem_comp_assembly") or _entity_rows(frames)

    def column(tag: str) -> list[str]:
        return [row.get(tag, "") for row in rows]

    chains = authors_or(
        [*map(assembly_chain, column("entity_assembly_id"))], column("auth_asym_id")
    )
    codes = authors_or(column("comp_index_id"), column("auth_seq_id"), chains)
    return list(
        map(
            Residue,
            codes,
            column("comp_id"),
            [""] * len(rows) if {*chains} == {FIRST_CHAIN} else chains,
            column("auth_variant_id"),
            [cell.lower() in TRUE for cell in column("cis_residue")],
            column("sequence_linking"),
        )
    )


def _entity_rows(frames: Sequence[Frame]) -> list[dict[str, str]]:
    """As those of _Chem_comp_assembly, which few entries have. An entity may be several chains."""
    listed = [
        (f.value("_entity.id"), rows) for f in frames if (rows := f.rows("_entity_comp_index"))
    ]
    entities = dict(listed)
    chains = [
        (row.get("id", ""), entities[row["entity_id"]])
        for row in _rows(frames, "_entity_assembly")
        if row.get("entity_id") in entities
    ] or [(str(number), rows) for number, (_, rows) in enumerate(listed, start=1)]
    return [
        row | {"entity_assembly_id": chain, "comp_index_id": row.get("id", "")}
        for chain, rows in chains
        for row in rows
    ]


def _of_old_archive(frames: Sequence[Frame]) -> list[Residue]:
    for frame in frames:
        if all(map(frame.value, OLD_TAGS)) and not frame.value("_atom_name"):
            codes, types = (frame.columns[tag].values for tag in OLD_TAGS)
            return [Residue(code, kind) for code, kind in zip(codes, types, strict=False)]
    return []
