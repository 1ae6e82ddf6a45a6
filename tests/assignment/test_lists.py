"""Assigning from peak lists, whose truth is known."""

import re

import numpy as np
import pynmrstar
import pytest

from mpidecon import InputError, InputWarning, PeakList, assign, export, read_peaks
from mpidecon.chemistry.labels import parse_label
from mpidecon.chemistry.residues import residue_of
from mpidecon.formats.sequences import read_sequence
from mpidecon.formats.shift_lists import read_shifts
from tests.assignment.samples import TOLERANCE, USUAL, Sample


def assert_assigned(sample, found, least=0.95, **options):
    right, wrong = sample.score(found.shifts, **options)
    assert right >= least and wrong == 0
    assert not found.warnings


def with_heights(peaks, height):
    return PeakList(peaks.ppm, None, {"height": height})


@pytest.mark.parametrize(
    "names",
    [USUAL, USUAL[1:], ("hnca", "hncoca", "hnco", "hncaco"), ("hsqc", "hnca", "hncacb", "hnco")],
)
def test_any_useful_subset_is_assigned(tmp_path, names):
    sample = Sample(seed=1, silent=(12, 13, 30))
    found = assign(sample.lists(tmp_path, names), sequence=sample.fasta(tmp_path))
    assert_assigned(sample, found, 0.9, atoms=("H", "N", "CA"))
    assert not {"12", "13", "30"} & set(found.spin_systems["residue"])


def test_an_export_has_the_sequences_chain_and_variants(tmp_path):
    sample, out = Sample(seed=1), tmp_path / "out"
    given = [r._replace(chain="B", cis=r.type == "PRO") for r in sample.sequence]
    (tmp_path / "p.seq").write_text("".join(f"{'c' * r.cis}{r.type} B{r.code}\n" for r in given))
    assign(sample.lists(tmp_path), out, sequence=tmp_path / "p.seq")
    tags = {"all.nef": "_nef_peak.chain_code_1", "all.str": "_Peak_row_format.Auth_asym_ID_1"}
    for name, tag in tags.items():
        export(out, path := tmp_path / name)
        assert read_sequence(path) == given and any(residue.cis for residue in given)
        assert {residue.chain for residue in read_shifts(path).shifts} == {"B"}
        assert {*pynmrstar.Entry.from_file(str(path)).get_tag(tag)} - {"."} == {"B"}


@pytest.mark.parametrize(
    "change",
    [
        lambda name, peaks: with_heights(peaks, -peaks["height"]),
        lambda name, peaks: with_heights(peaks, np.abs(peaks["height"])),
        lambda name, peaks: with_heights(peaks, np.nan * peaks["height"]),
        lambda name, peaks: PeakList(peaks.ppm[:, ::-1], None, {"height": peaks["height"]}),
    ],
    ids=["inverted", "unsigned", "without heights", "other columns"],
)
def test_signs_heights_and_columns_do_not_matter(tmp_path, change):
    sample = Sample(seed=2)
    lists = sample.lists(tmp_path, change=change)
    assert_assigned(sample, assign(lists, sequence=sample.fasta(tmp_path)))


def test_peaks_get_their_labels_on_their_own_referencing(tmp_path):
    sample, offsets = Sample(seed=3), {"hsqc": (0, 0, 0), "hncacb": (0, 1.5, -0.2)}
    truths = [sample.truth(name, offsets.get(name, (2.66, -0.7, 0.1))) for name in USUAL]
    found = assign(
        [with_heights(truth, truth["height"]) for truth in truths],
        sequence=sample.fasta(tmp_path),
        experiment=[None, "HNCACB", "HN(CO)CACB"],
    )
    assert_assigned(sample, found)
    assert found.offsets["cbcaconh"] == pytest.approx((-2.66, 0.7, -0.1), abs=0.03)
    for truth, peaks in zip(truths, found.peaks.values(), strict=True):
        sure = peaks["label_probability"] >= 0.9
        assert np.array_equal(peaks.ppm, truth.ppm)
        assert np.mean(peaks.labels == truth.labels) > 0.9
        assert np.array_equal(peaks.labels[sure], truth.labels[sure])


def test_side_chains_are_told_from_the_backbone(tmp_path):
    sample = Sample(80, seed=18)
    found = assign(sample.lists(tmp_path), sequence=sample.fasta(tmp_path))
    is_side_chain = sample.truth("hsqc").labels == ""
    called = found.peaks["hsqc"]["kind"] == "side_chain"
    assert called[is_side_chain].mean() > 0.7 and not called[~is_side_chain].any()


def test_carbons_are_referenced_without_sequential_peaks(tmp_path):
    def change(name, peaks):
        if name == "cbcaconh":
            return PeakList(peaks.ppm + np.array([1.1, 0, 0]), None, {"height": peaks["height"]})
        return peaks[np.abs(peaks["height"]) > 9]

    sample = Sample(seed=19)
    found = assign(sample.lists(tmp_path, change=change), sequence=sample.fasta(tmp_path))
    assert found.offsets["cbcaconh"][0] == pytest.approx(-1.1, abs=0.04)
    assert sample.score(found.shifts) == (1, 0)


def test_deuteration_and_a_wrong_carbon_reference_are_allowed_for(tmp_path):
    sample = Sample(seed=4, moved={"CA": -2.66 - 0.45, "CB": -2.66 - 0.9})
    found = assign(sample.lists(tmp_path), sequence=sample.fasta(tmp_path))
    right, wrong = sample.score(found.shifts)
    assert right > 0.95 and wrong == 0
    (warning,) = found.warnings
    assert float(warning.split()[4]) == pytest.approx(-3.1, abs=0.7) and "referencing" in warning


def test_a_tag_and_another_first_residue(tmp_path):
    sample = Sample(seed=5)
    sequence = sample.fasta(tmp_path, before="MHHHHHHSSG")
    assert_assigned(sample, assign(sample.lists(tmp_path), sequence=sequence, first_residue=-9))


def test_two_amides_in_one_place_are_told_apart(tmp_path):
    sample = Sample(seed=6)
    one, other = sample.amides[8], sample.amides[30]
    sample.shifts |= {(other, atom): sample.shifts[one, atom] for atom in "HN"}
    found = assign(sample.lists(tmp_path, (*USUAL, "hnco")), sequence=sample.fasta(tmp_path))
    assert_assigned(sample, found)
    sure = found.spin_systems["residue"][found.spin_systems["probability"] >= 0.9]
    assert {str(one), str(other)} <= set(sure)


def test_an_amide_side_chain_does_not_pass_for_the_next_residue(tmp_path):
    sample = Sample(seed=7)
    number = next(n for n in sample.amides[:-2] if sample.sequence[n - 1].type == "ASN")
    sample.amides.remove(number + 1)
    mimic = [[sample.shifts[number, atom], 112.5, 7.6] for atom in ("CA", "CB")]

    def change(name, peaks):
        extra = {"hsqc": [mimic[0][1:]], "cbcaconh": mimic}.get(name, [])
        return PeakList(
            [*peaks.ppm, *extra], None, {"height": [*peaks["height"], *[12] * len(extra)]}
        )

    found = assign(sample.lists(tmp_path, change=change), sequence=sample.fasta(tmp_path))
    assert_assigned(sample, found)
    assert str(number + 1) not in found.spin_systems["residue"]


@pytest.mark.parametrize("names", [USUAL, ("hnca", "hncoca", "hnco", "hncaco")])
def test_another_proteins_sequence_gives_nothing_sure(tmp_path, names):
    found = assign(Sample(seed=8).lists(tmp_path, names), sequence=Sample(70, 9).fasta(tmp_path))
    assert not (found.shifts["probability"] >= 0.5).any()
    assert "NOT RELIABLE" in found.warnings[0]


def test_known_shifts_label_an_hsqc_one_to_one(tmp_path):
    sample = Sample(seed=10)
    twins = sample.amides[5], sample.amides[20]
    for atom, gap in (("H", 0.03), ("N", 0)):
        sample.shifts[twins[1], atom] = sample.shifts[twins[0], atom] + gap
    truth = sample.truth("hsqc", (0, 0.8, -0.15))
    for number in twins:  # the list cannot tell which is which
        sample.shifts[number, "H"] = sample.shifts[twins[1], "H"]
    known = sample.shift_table(tmp_path, {"H": 0.04, "N": 0.25})
    peaks = assign(PeakList(truth.ppm), shifts=known).peaks["hsqc"]

    labels, main, sure = peaks.labels, truth.labels != "", peaks["label_probability"] >= 0.9
    assert len({*labels[labels != ""]}) == (labels != "").sum()
    assert np.mean(labels[main] == truth.labels[main]) > 0.8 and sure[main].mean() > 0.5
    assert np.array_equal(labels[main & sure], truth.labels[main & sure])
    assert not sure[np.isin(truth.labels, [f"{sample.group(n)}N-H" for n in twins])].any()


def test_known_shifts_follow_the_sequence_and_its_mutations(tmp_path):
    sample = Sample(seed=11)
    known, number = sample.shift_table(tmp_path), sample.amides[10]
    sample.sequence[number - 1] = sample.sequence[number - 1]._replace(type="TRP")
    with pytest.warns(InputWarning, match=f"other types at W{number + 102}"):
        found = assign(
            sample.lists(tmp_path, ["hnco"]),
            sequence=sample.fasta(tmp_path, before="GS"),
            shifts=known,
            first_residue=101,
        )
    assert_assigned(sample, found, first=103, atoms="HN")


def test_another_proteins_shifts_give_nothing_sure(tmp_path):
    found = assign(Sample(seed=12).truth("hsqc"), shifts=Sample(seed=13).shift_table(tmp_path))
    assert not (found.shifts["probability"] >= 0.5).any()
    assert "NOT RELIABLE" in found.warnings[0]


@pytest.mark.parametrize(
    ("names", "called", "message"),
    [
        (("hsqc", "hnco", "cbcaconh"), None, "cannot link one amide to the next"),
        (("hncacb", "cbcaconh"), ("CBCA(CO)NH", "HNCACB"), r"hncacb: is no CBCA\(CO\)NH"),
        (("hnco", "hncaco"), ("HN(CA)CO", "HNCO"), "hncaco: is no HNCO"),
        (("hnca", "hnco"), ("HNCA", "HN(CO)CA"), "carbons lie around 17"),
        (("hncacb",), ("HNCA",), "it shows CB"),
        (("hnca",), ("HNCACB",), "it shows no CB"),
        (("hnca",), ("15N-NOESY",), "assign takes 15N-HSQC"),
        (("hsqc",), ("HNCA",), "HNCA has the axes"),
        (("hsqc", "hnca"), ("HNCA",), "once for each of the 2"),
    ],
)
def test_wrong_or_too_few_experiments_are_refused(tmp_path, names, called, message):
    sample = Sample(seed=14)
    with pytest.raises(InputError, match=message):
        assign(
            sample.lists(tmp_path, names),
            tmp_path / "out",
            sequence=sample.fasta(tmp_path),
            experiment=called,
        )
    assert not (tmp_path / "out").exists()


def test_a_sequential_experiment_under_the_other_name_is_noticed(tmp_path):
    sample = Sample(seed=15)
    lists = sample.lists(tmp_path, ["hncoca"])
    found = assign(lists, sequence=sample.fasta(tmp_path), experiment="HNCA")
    assert "hardly any amide shows the carbons of two residues" in found.warnings[0]
    assert not (found.shifts["probability"] >= 0.9).any()


def test_lists_of_two_proteins_are_refused(tmp_path):
    lists = Sample(seed=16).lists(tmp_path, USUAL[:2]) + Sample(seed=17).lists(tmp_path, USUAL[2:])
    with pytest.raises(InputError, match="cbcaconh: its amides are not those of hsqc"):
        assign(lists, sequence=Sample(seed=16).fasta(tmp_path))


@pytest.mark.parametrize(
    ("text", "message"),
    [("A" * 1001, "has 1001 residues"), ("ACGUACGU", "nucleic acid"), ("MKV", "has 3 residues")],
)
def test_unusable_sequences_are_refused(tmp_path, text, message):
    (tmp_path / "p.fasta").write_text(text)
    with pytest.raises(InputError, match=message):
        assign(Sample().lists(tmp_path), sequence=tmp_path / "p.fasta")


def test_shifts_of_another_sequence_are_refused(tmp_path):
    with pytest.raises(InputError, match="have the sequence's types"):
        assign(
            Sample().truth("hsqc"),
            sequence=Sample().fasta(tmp_path),
            shifts=Sample(seed=1).shift_table(tmp_path),
        )


@pytest.mark.parametrize(
    ("protein", "first", "shifts", "hsqc"),
    [
        pytest.param(
            "gamma-clamp-loader", 0, "shifts.csv", "G_ML_Nhsqc.list", marks=pytest.mark.slow
        ),
        ("sec5", 3, "CCPN_Sec5Part3.nef", "CCPN_Sec5Part3.nef:hsqc"),
    ],
)
def test_measured_lists_get_their_owners_assignment(shared_data, protein, first, shifts, hsqc):
    folder = shared_data / "lists/sets" / protein
    lists = [folder / "n15-hsqc.csv", *folder.glob("hn*.csv"), *folder.glob("cbca*.csv")]
    found = assign(sorted(lists), sequence=folder / "sequence.fasta", first_residue=first)
    ours = dict(
        zip(
            zip(found.shifts["residue"], found.shifts["atom"], strict=True),
            found.shifts["ppm"],
            strict=True,
        )
    )
    agree = [
        abs(ours.get((residue.code, atom), np.inf) - ppm) <= TOLERANCE[atom]
        for residue, atoms in read_shifts(folder / shifts).shifts.items()
        for atom, ppm in atoms.items()
        if atom in TOLERANCE and residue.number is not None
    ]
    assert np.mean(agree) > 0.96
    peaks, theirs = found.peaks["n15-hsqc"], read_peaks(f"{folder / hsqc}").labels
    sure = peaks["label_probability"] >= 0.9
    for label, other in zip(peaks.labels[sure], theirs[sure], strict=True):
        number = (atoms := parse_label(other)) and residue_of(atoms[0].group).number
        assert number in (None, residue_of(parse_label(label)[0].group).number)


def test_artefacts_and_a_minor_form_do_no_harm(tmp_path):
    """Half as many peaks again: at random, on the strips, and beside a stretch of residues."""
    sample = Sample(70, seed=20)
    rng, stretch = sample.rng, {sample.group(n) + "N-H" for n in range(20, 27)}

    def change(name, peaks):
        count, (low, high) = len(peaks) // 5, np.quantile(peaks.ppm, [0, 1], axis=0)
        anywhere, on_strips = rng.uniform(low, high, (2, count, len(low)))
        if name != "hsqc":
            on_strips[:, 1:] = rng.choice(peaks.ppm[:, 1:], count)
        amide_of = [re.sub(r"^(\w\d+)C[AB]?-(N-H)$", r"\1\2", label) for label in peaks.labels]
        minor = peaks[[label.endswith(tuple(stretch)) for label in amide_of]]
        ppm = [peaks.ppm, anywhere, on_strips, minor.ppm + np.array([0.1, 0.5, 0.06])[-len(low) :]]
        heights = [peaks["height"], rng.choice([-4, 4, 6], 2 * count), minor["height"] / 4]
        return PeakList(np.concatenate(ppm), None, {"height": np.concatenate(heights)})

    found = assign(sample.lists(tmp_path, change=change), sequence=sample.fasta(tmp_path))
    assert_assigned(sample, found)


def test_a_mistyped_peak_does_no_harm(tmp_path):
    def change(name, peaks):
        return PeakList(
            [*peaks.ppm, [950.0] * peaks.ppm.shape[1]], None, {"height": [*peaks["height"], 0]}
        )

    sample = Sample(seed=22)
    assert_assigned(
        sample, assign(sample.lists(tmp_path, change=change), sequence=sample.fasta(tmp_path))
    )


def test_an_assignments_guesses_are_no_known_shifts(tmp_path):
    (tmp_path / "shifts.csv").write_text(
        "residue,atom,ppm,probability\n2,H,8,0.3\n2,N,120,0.7\n2,C,175,\n"
    )
    assert [*read_shifts(tmp_path / "shifts.csv").shifts.values()] == [{"N": 120, "C": 175}]
