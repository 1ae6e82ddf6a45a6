import gzip

import gemmi
import numpy as np
import pytest

from mpidecon import InputError, pick, read_peaks, read_spectrum
from mpidecon.benchmark import simulation
from mpidecon.benchmark.catalogue import CATALOGUE, named_experiment, write_experiment
from mpidecon.benchmark.pairs import Pair
from mpidecon.benchmark.recipes import Recipe
from mpidecon.benchmark.scoring import score
from mpidecon.chemistry.residues import Residue
from mpidecon.core.errors import InputWarning
from mpidecon.core.spectrum import bytes_of, load
from mpidecon.formats.structures import read_structure
from tests.support import peaks_at, read_csv, small_axes

# Per atom: the residue's number and type, its name, x in Å, and the shifts of it and its protons.
METHYLS = [
    (1, "ILE", "CD1", 0.0, 12.0, 0.5),
    (2, "LEU", "CD1", 4.5, 25.0, 0.9),
    (2, "LEU", "CD2", 7.0, 23.0, 0.1),
    (3, "ALA", "CB", 20.0, 18.0, 1.3),
    (4, "VAL", "CG1", 40.0, 20.0, 2.2),
]


@pytest.fixture
def protein(tmp_path):
    """A shift list, and a structure whose numbers are higher by 100."""
    rows = [f"{n},{kind},{c},{ppm}\n{n},{kind},H{c[1:]},{h}" for n, kind, c, _, ppm, h in METHYLS]
    (tmp_path / "shifts.csv").write_text("\n".join(["residue,type,atom,ppm", *rows]))
    (tmp_path / "model.pdb").write_text(
        "".join(
            f"ATOM  {serial:5}  {name:<3} {kind} A{100 + number:4}    "
            f"{x:8.3f}   0.000   0.000  1.00  0.00           C\n"
            for serial, (number, kind, name, x, _, _) in enumerate(METHYLS, start=1)
        )
    )
    return tmp_path / "shifts.csv", tmp_path / "model.pdb"


@pytest.mark.parametrize("name", CATALOGUE)
def test_a_seed_decides_the_files_and_the_truth_lies_in_the_spectrum(name, tmp_path):
    recipe = Recipe(snr=500) if "paper" in name else Recipe(residues=15, megabytes=4, snr=500)
    paths = [write_experiment(name, tmp_path / str(n), n // 2, recipe)[0] for n in range(3)]
    assert paths[0].read_bytes() == paths[1].read_bytes() != paths[2].read_bytes()
    spectrum, truth = read_spectrum(paths[0]), read_peaks(tmp_path / "0/truth.csv")
    points = [axis.point(ppm) for axis, ppm in zip(spectrum.axes, truth.ppm.T, strict=True)]
    ratio = spectrum.data[tuple(np.rint(points).astype(int))] / truth["height"]
    assert np.median(ratio[np.abs(truth["height"]) > 100]) == pytest.approx(1, abs=0.25)
    assert (tmp_path / "0/reference.csv").exists() == (len(spectrum.axes) > 2)


def test_an_hncacb_has_negative_beta_carbons_and_is_picked():
    (spectrum, truth), reference = named_experiment("hncacb", 0, Recipe(residues=25))
    assert [" CB" in label for label in truth.labels] == (truth["height"] < 0).tolist()
    assert not any(label.startswith("G") and label.endswith(" CB") for label in truth.labels)
    assert score(truth, pick(spectrum, reference=reference).peaks).f1 > 0.97


@pytest.mark.parametrize("dimensions", [1, 2])
def test_the_papers_snr_refers_to_the_largest_noise(dimensions):
    pair = Pair(dimensions=dimensions, snr=4, separation=1.5)
    spectrum, truth = pair.simulate(np.random.default_rng(0))
    largest = np.abs(spectrum.data[: pair.size // 4]).max()
    assert truth["height"] == pytest.approx([4 * largest] * 2, rel=1e-3)
    assert np.linalg.norm(np.diff(truth.ppm, axis=0)) == pytest.approx(1.5 * truth["fwhm1"][0])


@pytest.mark.parametrize("dimensions", [2, 3, 4])
def test_layers_have_the_peaks_and_the_noise_of_a_whole_spectrum(dimensions, monkeypatch):
    axes, point = small_axes(dimensions, {2: 256, 3: 32, 4: 12}[dimensions]), [9.3] * dimensions
    whole, noise = (peaks_at(axes, point, [height]).spectrum.data for height in (500, 0))
    monkeypatch.setattr(simulation, "MOST_AT_ONCE", 0)
    source, quiet = (peaks_at(axes, point, [height]).spectrum for height in (500, 0))
    layered, layered_noise = load(source).data, load(quiet).data
    assert np.abs((layered - layered_noise) - (whole - noise)).max() < 0.02
    for axis in range(dimensions):
        for lag in range(4):
            shared = [np.mean(n * np.roll(n, lag, axis)) for n in (layered_noise, noise)]
            assert shared[0] == pytest.approx(shared[1], abs=0.06)
    box = (slice(3, 7), *[slice(2, 11)] * (dimensions - 1))
    assert np.array_equal(source.read(box), layered[box])


def test_a_large_spectrum_is_not_computed_until_it_is_read():
    spectrum = named_experiment("noesy4d", 0, Recipe(megabytes=50_000)).simulation.spectrum
    assert bytes_of(spectrum) == pytest.approx(5e10, rel=0.2)


def test_cross_peaks_follow_a_users_shifts_and_structure(protein):
    recipe = Recipe(shifts=protein[0], structure=protein[1], megabytes=1)
    (spectrum, truth), reference = named_experiment("noesy3d", 0, recipe)
    assert reference.labels.tolist() == ["I1CD1-HD1", "L2CD1-HD1", "L2CD2-HD2", "V4CG1-HG1"]
    assert spectrum.axes[-1].first_ppm > 2.2
    height = dict(zip(truth.labels, truth["height"], strict=True))
    diagonal = np.sqrt(height["I1CD1-HD1>I1CD1-HD1"] * height["L2CD1-HD1>L2CD1-HD1"])
    assert height["I1CD1-HD1>L2CD1-HD1"] / diagonal == pytest.approx(0.125, rel=0.3)
    assert [label for label in truth.labels if "V4" in label] == ["V4CG1-HG1>V4CG1-HG1"]
    assert truth.ppm[list(truth.labels).index("I1CD1-HD1>L2CD1-HD1")].tolist() == [12, 25, 0.9]


def test_pdb_and_mmcif_are_told_by_content(protein, tmp_path):
    document = gemmi.read_structure(str(protein[1])).make_mmcif_document().as_string()
    (tmp_path / "model.txt").write_text(document)
    (tmp_path / "model.cif.gz").write_bytes(gzip.compress(document.encode()))
    for path in (protein[1], tmp_path / "model.txt", tmp_path / "model.cif.gz"):
        methyls = read_structure(path).methyls
        assert len(methyls) == 5
        assert methyls[Residue("102", "LEU", "A"), "CD2"].tolist() == [7, 0, 0]


def test_a_real_structure_whose_numbers_jump_is_aligned(shared_data):
    folder = shared_data / "shifts"
    recipe = Recipe(shifts=folder / "hspco34.csv", structure=folder / "hspco34-1TVG.pdb")
    places = read_structure(recipe.structure).methyls_of(list(recipe.shift_list(None).shifts))
    named = {residue.group + carbon: place.tolist() for (residue, carbon), place in places.items()}
    for row in read_csv(folder / "hspco34-methyls.csv"):
        assert named[row["label"]] == pytest.approx([float(row[axis]) for axis in "xyz"])
    with pytest.warns(InputWarning, match="2 methyls are not in the structure"):
        named_experiment("noesy3d", 0, recipe)
    with pytest.raises(InputError, match="same protein"):
        named_experiment(
            "noesy3d", 0, Recipe(shifts=folder / "mbp.csv", structure=recipe.structure)
        )


def test_bad_recipes_are_refused_and_leave_nothing(protein, tmp_path):
    shifts, structure = protein
    for name, options, cause in (
        ("hcna", {}, "did you mean 'hnca'"),
        ("hsqc", {"separation": 1}, "takes no --separation"),
        ("hsqc", {"megabytes": 5e4}, "at most"),
        ("noesy4d", {"megabytes": 0.1}, "at least"),
        ("hnca", {"residues": 10**9}, "residues must be"),
        ("hnca", {"snr": float("nan")}, "snr must be"),
        ("hnca", {"shifts": shifts}, "no shifts for any peak of HNCA"),
        ("hnca", {"shifts": structure}, "holds no assigned shifts"),
        ("noesy3d", {"structure": shifts}, "holds no amino acid"),
        ("noesy3d", {"shifts": shifts, "methyls": "M"}, "no methyl of M"),
        ("paper-2d", {"separation": 9}, "do not fit"),
    ):
        with pytest.raises(InputError, match=cause):
            write_experiment(name, tmp_path / "out", 0, Recipe(**options))
        assert not (tmp_path / "out").exists()
