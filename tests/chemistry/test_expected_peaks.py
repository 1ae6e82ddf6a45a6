import pytest

from mpidecon.chemistry.expected_peaks import pathways
from mpidecon.chemistry.residues import TYPES, Residue
from mpidecon.chemistry.topology import Topology
from mpidecon.formats.experiments import find_experiment

# Four backbone amides: the first residue has none, nor has proline.
PEPTIDE = Topology([Residue(str(n), TYPES[letter]) for n, letter in enumerate("MAGPVL", start=1)])


@pytest.mark.parametrize(
    ("name", "count"),
    [("15N-HSQC", 4), ("HNCO", 4), ("HNCA", 8), ("CBCACONH", 8), ("HNCACB", 15)],
)
def test_the_peaks_of_a_peptide(name, count):
    assert len(pathways(find_experiment(name), PEPTIDE)) == count


def test_hnco_shows_the_carbonyl_before():
    for peak in pathways(find_experiment("HNCO"), PEPTIDE):
        sites = {site.name: site.residue for site in peak.values()}
        assert sites["H"] == sites["N"] == sites["C"] + 1
