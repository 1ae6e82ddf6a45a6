import numpy as np
import pytest

from mpidecon import InputError, PeakList, pick, read_result
from mpidecon.chemistry.residues import LETTERS
from mpidecon.formats.structures import METHYL_CARBONS
from mpidecon.report.distances import shortest_distances
from mpidecon.workflows.runs.methyls import locate_methyls
from tests.report.pages import plots, sections
from tests.support import assert_refused, mpidecon, read_csv, succeed

ATOM = "ATOM  {:5} {:^4} {} {}{:4}    {:8.3f}{:8.3f}{:8.3f}  1.00  0.00           C\n"


def write_structure(path, chains):
    """Per chain and residue number: its type, and the places of its atoms by name."""
    atoms = [
        (name, kind, chain, number, *place)
        for chain, residues in chains.items()
        for number, (kind, places) in residues.items()
        for name, place in places.items()
    ]
    path.write_text("".join(ATOM.format(n, *atom) for n, atom in enumerate(atoms, start=1)))
    return path


def protein(seed, length=90):
    rng = np.random.default_rng(seed)
    kinds = rng.choice([*LETTERS, "ILE", "LEU", "VAL"], length).tolist()
    return {
        number: (
            kind,
            {a: rng.uniform(0, 20, 3).round(3) for a in METHYL_CARBONS.get(kind, ["CA"])},
        )
        for number, kind in enumerate(kinds, start=1)
    }


def methyls_in(residues):
    return {
        f"{LETTERS[kind]}{number}{name}": place
        for number, (kind, places) in residues.items()
        for name, place in places.items()
        if kind in ("ILE", "LEU", "VAL")
    }


def listed(labels):
    return PeakList(np.zeros((len(labels), 2)), list(labels))


@pytest.mark.parametrize("seed", range(4))
def test_methyls_are_found_across_an_offset_a_jump_and_a_missing_end(seed, tmp_path):
    residues = protein(seed)
    renumbered = {n + 200 + 2 * (n > 50): one for n, one in residues.items() if n > 8}
    path = write_structure(tmp_path / "a.pdb", {"A": protein(99), "B": renumbered})
    found = locate_methyls(path, listed(methyls_in(residues)))
    expected = methyls_in({n: one for n, one in residues.items() if n > 8})
    np.testing.assert_equal(found, {label: place[None] for label, place in expected.items()})


@pytest.mark.parametrize(
    ("label", "places"),
    [
        ("L2CD1", [1, 11]), ("L2CD2-HD2", [2, 12]), ("Leu2QD1-CD1", [1, 11]), ("2CD2-?", [2, 12]),
        ("l2cd1", [1, 11]), ("L2CDa-HDa", [1, 2, 11, 12]), ("L2", [1, 2, 11, 12]),
        ("B.L2CD1", [11]), ("L2N-H", None), ("V2CG1", None), ("peak two", None), ("", None),
    ],
)  # fmt: skip
def test_what_a_label_stands_for_in_a_dimer(label, places, tmp_path):
    def chain(x):
        leucine = "LEU", {"CD1": (x + 1, 0, 0), "CD2": (x + 2, 0, 0)}
        return {1: ("ALA", {"CB": (x, 0, 0)}), 2: leucine, 3: ("MET", {"CE": (x + 5, 0, 0)})}

    path = write_structure(tmp_path / "a.pdb", {"A": chain(0), "B": chain(10)})
    found = locate_methyls(path, listed([label, "A1CB", "M3CE"])).get(label)
    assert (found if found is None else found[:, 0].tolist()) == places


def test_the_shortest_distance_between_different_carbons_counts():
    methyls = {"a": np.array([[0, 0, 0], [9.0, 0, 0]]), "b": np.array([[12.0, 4, 0]])}
    noes = {"label_a": ["a", "a", "b", "b"], "label_b": ["b", "a", "b", "other"]}
    np.testing.assert_equal(shortest_distances(noes, methyls), [5, 9, np.nan, np.nan])


def test_a_simulated_noesy_falls_off_with_distance(tmp_path):
    residues = protein(1, 60)
    structure, places = write_structure(tmp_path / "a.pdb", {"A": residues}), methyls_in(residues)
    succeed(
        "simulate", "noesy3d", "-o", tmp_path / "in", "--structure", structure, "--megabytes", 12
    )
    arguments = {"reference": tmp_path / "in/reference.csv", "symmetric": True}
    spectrum, output = tmp_path / "in/spectrum.ft3", tmp_path / "out"
    noes = pick(spectrum, output, structure=structure, **arguments).noes
    a, b = ([places[name.split("-")[0]] for name in noes[c]] for c in ("label_a", "label_b"))
    distance = np.linalg.norm(np.subtract(a, b), axis=1)
    height, clear = (noes["height_ab"] + noes["height_ba"]) / 2, noes["alternatives"] == ""
    (drawn,) = plots(sections(output)["noes-and-distances"])
    shown = drawn.dots("value", logarithmic=True)[: clear.sum()]
    assert len(shown) > 20
    assert shown == pytest.approx(np.column_stack([distance, height])[clear], rel=0.01)
    assert np.corrcoef(shown[:, 0], np.log(shown[:, 1]))[0, 1] < -0.7
    assert read_result(output).inputs["structure"] == [str(structure)]
    with pytest.raises(InputError, match="the structure has changed"):
        pick(spectrum, output, resume=True, **arguments)


def test_a_deposited_structure_whose_numbers_jump(shared_data):
    rows = read_csv(shared_data / "shifts/hspco34-methyls.csv")
    found = locate_methyls(
        shared_data / "shifts/hspco34-1TVG.pdb", listed([r["label"] for r in rows])
    )
    expected = {row["label"]: [[float(row[name]) for name in "xyz"]] for row in rows}
    assert {label: places.tolist() for label, places in found.items()} == expected


@pytest.mark.parametrize(
    ("structure", "labels", "message"),
    [
        ("absent.pdb", methyls_in(protein(0)), "absent.pdb"),
        ("notes.txt", methyls_in(protein(0)), "notes.txt: .*PDB or mmCIF"),
        ("a.pdb", methyls_in(protein(5)), "check that it is the same protein"),
        ("a.pdb", ["1", "2", "G3N-H"], "labels name methyls"),
    ],
)
def test_a_useless_structure_is_refused_before_any_work(
    structure, labels, message, simulated, tmp_path
):
    write_structure(tmp_path / "a.pdb", {"A": protein(0)})
    (tmp_path / "notes.txt").write_text("no structure\n")
    reference, stages = PeakList(np.tile([20, 0.8], (len(labels), 1)), list(labels)), []
    with pytest.raises(InputError, match=message):
        pick(
            simulated("noesy3d"),
            tmp_path / "out",
            reference=reference,
            symmetric=True,
            structure=tmp_path / structure,
            progress=lambda stage, _: stages.append(stage),
        )
    assert not stages
    assert not (tmp_path / "out").exists()


def test_a_structure_needs_symmetric(simulated, tmp_path):
    done = mpidecon("pick", simulated("noesy3d"), "--structure", "a.pdb", cwd=tmp_path)
    assert_refused(done, "--structure", "--symmetric")
