"""The peaks that an experiment gives for a sequence. NOEs are those of short range alone."""

from functools import cache

from mpidecon.chemistry.annotated import AnnotatedList
from mpidecon.chemistry.experiments import Experiment, Transfer
from mpidecon.chemistry.nuclei import element_of
from mpidecon.chemistry.residues import LETTERS, Residue
from mpidecon.chemistry.topology import Site, Topology
from mpidecon.core.axis import nucleus_of

SHORT_RANGE = 6  # bonds
BONDS_PER_RESIDUE, LONGEST_SIDE_CHAIN = 3, 9
# Without a sequence, each amino acid twice serves to tell which axes correspond.
ANY_PROTEIN = [Residue(str(n), name) for n, name in enumerate([*LETTERS] * 2, start=1)]


def expected_peaks(listed: AnnotatedList) -> list[tuple[Site, ...]]:
    """An atom per column, for a list whose experiment is known."""
    if listed.experiment is None:
        return []
    peaks = pathways(listed.experiment, Topology(listed.sequence or ANY_PROTEIN))
    return [tuple(peak[dimension.role] for dimension in listed.dimensions) for peak in peaks]


def pathways(experiment: Experiment, topology: Topology) -> list[dict[str, Site]]:
    """An atom per role."""

    def shows(role: str, site: Site) -> bool:
        return topology.matches(site, experiment.atoms[role].split(), element_of(nucleus_of(role)))

    @cache
    def reached(transfer: Transfer, source: Site) -> list[Site]:
        residues, bonds = _extent(transfer)
        return [
            site
            for site in topology.around(source, bonds)
            if (residues is None or site.residue - source.residue in residues)
            and (site != source or transfer.type != "onebond")
            and shows(transfer.target, site)
        ]

    first = next(iter(experiment.atoms))
    peaks = [{first: site} for site in topology.bonds if shows(first, site)]
    for transfer in experiment.transfers:
        peaks = [
            peak | {transfer.target: site}
            for peak in peaks
            for site in reached(transfer, peak[transfer.source])
        ]
    return peaks


def _extent(transfer: Transfer) -> tuple[tuple[int, ...] | None, int]:
    """The residues in which a transfer may end, or None for any; and the most bonds it crosses."""
    if transfer.type == "onebond":
        return transfer.residues, 1
    if transfer.type == "through-space":
        return transfer.residues, transfer.bonds or SHORT_RANGE
    residues = transfer.residues or (0,)
    farthest = BONDS_PER_RESIDUE * max(map(abs, residues)) + LONGEST_SIDE_CHAIN
    return residues, transfer.bonds or farthest
