"""Assigning from spectra: the return to the data, the folder, and what is handed on."""

import csv
import re
import shutil
from threading import Event
from types import SimpleNamespace

import numpy as np
import pynmrstar
import pytest

from mpidecon import (
    InputError,
    InputWarning,
    Stopped,
    assign,
    export,
    fit,
    pick,
    read_peaks,
    read_result,
)
from mpidecon.formats.sequences import read_sequence
from mpidecon.formats.shift_lists import read_shifts
from tests.assignment.samples import USUAL, Sample
from tests.report.pages import plots, sections, words
from tests.support import assert_refused, mpidecon, read_csv, succeed

OFFSETS = {"hsqc": (0, 0, 0), "hncacb": (0, 0.4, 0.03), "cbcaconh": (0.7, -0.3, -0.02)}
NEAR = np.array([0.5, 0.4, 0.025])  # ppm


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    """The 3Ds have a narrow 15N window, and the HNCACB lacks some of its sequential peaks."""
    folder, sample = tmp_path_factory.mktemp("backbone"), Sample(40, seed=21)
    whole = sample.truth("hncacb", OFFSETS["hncacb"])
    absent = np.flatnonzero(np.abs(whole["height"]) < 8)[::6]
    paths, truths = {}, {}
    for name in USUAL:
        window = (136, 100) if name == "hsqc" else (127, 111)
        lacking = absent if name == "hncacb" else ()
        paths[name], truths[name] = sample.spectrum(folder, name, OFFSETS[name], window, lacking)
    words = ["assign", *paths.values(), "--sequence", sample.fasta(folder)]
    printed = succeed(*words, "-o", folder / "out", ranks=2).stdout
    return SimpleNamespace(**locals(), out=folder / "out")


@pytest.fixture
def copy(done, tmp_path):
    return shutil.copytree(done.out, tmp_path / "out")


def shifts_in(folder):
    rows = read_csv(folder / "shifts.csv")
    return {name: [row[name] for row in rows] for name in rows[0]}


def near(peaks, others):
    """[peak, other]"""
    return (np.abs(peaks.ppm[:, None] - others.ppm) < NEAR[-peaks.ppm.shape[1] :]).all(axis=2)


def test_the_shifts_are_right(done):
    shifts = shifts_in(done.out)
    assert list(shifts) == ["residue", "residue_name", "atom", "ppm", "ppm_err", "probability"]
    right, wrong = done.sample.score(shifts)
    assert right > 0.95 and wrong == 0
    assert re.search(r"amides +3\d sure", done.printed)


def test_faint_peaks_are_found_and_absent_ones_are_not(done):
    peaks, truth = read_result(done.out / "hncacb").peaks, done.truths["hncacb"]
    faint = truth[(np.abs(truth["height"]) > 3.5) & (np.abs(truth["height"]) < 6)]
    predicted = peaks[["predicted" in flags for flags in peaks["flags"]]]
    assert near(faint, peaks).any(axis=1).mean() > 0.8
    assert near(faint, predicted).any(axis=1).mean() > 0.5
    assert near(peaks, truth).any(axis=1).mean() > 0.98
    assert near(done.whole[done.absent], predicted).any(axis=1).mean() < 0.2
    assert len(set(peaks["id"])) == len(peaks) and (predicted["probability"] >= 0.5).all()


def test_aliased_peaks_get_their_true_shifts_and_labels(done):
    peaks, truth = read_result(done.out / "cbcaconh").peaks, done.truths["cbcaconh"]
    outside = truth[(truth.ppm[:, 1] < 110.5) | (truth.ppm[:, 1] > 127.5)]
    found = peaks[near(outside, peaks).argmax(axis=1)]
    assert len(outside) >= 4 and np.array_equal(found.labels, outside.labels)
    assert found["fold2"].all() and all("aliased" in flags for flags in found["flags"])
    peaks = read_result(done.out / "hncacb").peaks
    assert any({"aliased", "predicted"} <= {*flags.split()} for flags in peaks["flags"])


def test_each_spectrum_has_an_ordinary_result(done, tmp_path):
    export(done.out / "hncacb", tmp_path / "residual.ft3", what="residual")
    assert len(pick(tmp_path / "residual.ft3").peaks) == 0
    assert "spectrum" in sections(done.out / "hsqc")


def test_one_rank_gives_the_same_bytes_after_a_stop(done, tmp_path):
    stop, arguments = Event(), ([*done.paths.values()], tmp_path / "out")
    sequence = done.folder / "protein.fasta"
    with pytest.raises(Stopped):
        progress = lambda stage, fraction: stage == "place" and stop.set()  # noqa: E731
        assign(*arguments, sequence=sequence, stop=stop, progress=progress)
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["checkpoint.log"]
    assign(*arguments, sequence=sequence, resume=True)
    for name in ("shifts.csv", "spin_systems.csv", "report.html", "hncacb/peaks.csv"):
        assert (tmp_path / "out" / name).read_bytes() == (done.out / name).read_bytes()


def test_a_peak_that_the_user_deleted_stays_away(done, copy, tmp_path):
    lines = (copy / "cbcaconh/peaks.csv").read_text().splitlines(keepends=True)
    deleted = read_peaks(copy / "cbcaconh")[[0]]
    (copy / "cbcaconh/peaks.csv").write_text("".join(lines[:1] + lines[2:]))
    found = assign(copy, tmp_path / "again", sequence=done.folder / "protein.fasta")
    assert not near(deleted, found.peaks["cbcaconh"]).any()
    assert done.sample.score(found.shifts)[0] > 0.95


def test_a_result_without_its_spectrum_serves_as_a_list(done, tmp_path):
    pick(shutil.copy(done.paths["hsqc"], tmp_path), tmp_path / "picks")
    (tmp_path / "hsqc.ft2").unlink()
    with pytest.warns(InputWarning, match="no faint peaks are sought"):
        assign(tmp_path / "picks", tmp_path / "out", shifts=done.sample.shift_table(tmp_path))
    assert done.sample.score(shifts_in(tmp_path / "out"), atoms="HN") == (1, 0)
    assert any(read_result(tmp_path / "out/picks").peaks.labels)


def test_an_earlier_assignment_is_replaced_only_on_request(done, copy, tmp_path):
    words = [
        "assign",
        done.paths["hsqc"],
        "--shifts",
        done.sample.shift_table(tmp_path),
        "-o",
        copy,
    ]
    assert_refused(mpidecon(*words), "--overwrite")
    with pytest.raises(InputError, match="also an input"):
        assign(copy / "hsqc", copy, shifts=tmp_path / "known.csv", overwrite=True)
    succeed(*words, "--overwrite")
    assert [path.name for path in copy.iterdir() if path.is_dir()] == ["hsqc"]


def test_a_name_that_tells_no_experiment_is_refused(done, tmp_path):
    path = shutil.copy(done.paths["hncacb"], tmp_path / "test.ft3")
    refusal = mpidecon("assign", path, "--sequence", done.folder / "protein.fasta", cwd=tmp_path)
    assert_refused(refusal, "test.ft3", "--experiment")


def test_the_report_shows_the_assignment(done):
    parts, shifts = sections(done.out), read_csv(done.out / "shifts.csv")
    sure = [row for row in shifts if row["atom"] == "N" and float(row["probability"]) >= 0.9]
    assert len(re.findall('<b class="sure"', parts["sequence"])) == len(sure)
    dots = plots(parts["amides"])[0].dots("sure")
    assert sorted(dots[:, 1]) == pytest.approx(sorted(float(row["ppm"]) for row in sure), abs=0.02)
    assert re.search(rf"No amide\s+{done.sample.group(1)}", words(parts["to-check-by-hand"]))
    assert parts["linked-strips"].count('class="negative"') == 3
    assert len(plots(parts["secondary-shifts"])) == 1


@pytest.mark.parametrize("name", ["all.nef", "all.str"])
def test_one_star_file_holds_sequence_shifts_and_peaks_that_agree(done, tmp_path, name):
    export(done.out, tmp_path / name)
    assert read_sequence(tmp_path / name) == [
        residue._replace(chain="A" * name.endswith("nef")) for residue in done.sample.sequence
    ]
    shifts = {
        residue.group.split(".")[-1] + atom: ppm
        for residue, atoms in read_shifts(tmp_path / name).shifts.items()
        for atom, ppm in atoms.items()
    }
    peaks = [peak for peak in read_peaks(f"{tmp_path / name}:cbcaconh") if peak["label"]]
    assert len(peaks) > 60
    for peak in peaks:
        carbon, nitrogen, _ = peak["label"].split("-")
        assert (peak["ppm1"], peak["ppm2"]) == pytest.approx(
            (shifts[carbon], shifts[nitrogen]), abs=0.3
        )
    entry = pynmrstar.Entry.from_file(str(tmp_path / name))
    assert name.endswith("nef") or not entry.validate()


def test_xeasy_peaks_name_the_atoms_of_the_prot(done, tmp_path):
    export(done.out, tmp_path / "cyana", format="xeasy")
    assert read_sequence(tmp_path / "cyana/protein.seq") == done.sample.sequence
    rows = [line.split() for line in (tmp_path / "cyana/protein.prot").read_text().splitlines()]
    shift, peaks = (
        {int(row[0]): float(row[1]) for row in rows},
        read_peaks(tmp_path / "cyana/cbcaconh.peaks"),
    )
    named = peaks[peaks["atom_number1"] > 0]
    assert len(named) > 60
    for axis in (1, 2, 3):
        listed = [shift[number] for number in named[f"atom_number{axis}"]]
        assert named[f"ppm{axis}"] == pytest.approx(listed, abs=0.3)


def test_sparky_lists_lie_on_their_spectra(done, tmp_path):
    export(done.out, tmp_path / "poky", format="sparky")
    ours, theirs = read_peaks(done.out / "cbcaconh"), read_peaks(tmp_path / "poky/cbcaconh.list")
    assert theirs.ppm == pytest.approx(ours.ppm)
    resonances = read_shifts(tmp_path / "poky/resonances.txt").shifts
    number = done.sample.amides[3]
    assert resonances[done.sample.sequence[number - 1]]["N"] == pytest.approx(
        done.sample.shifts[number, "N"], abs=0.1
    )


def test_talos_gets_the_users_corrections_and_no_guesses(done, copy, tmp_path):
    rows = read_csv(copy / "shifts.csv")
    rows[0]["probability"], rows[1]["ppm"] = "0,3", "55,5"
    with (copy / "shifts.csv").open("w", newline="", encoding="utf-8-sig") as file:
        writer = csv.DictWriter(file, rows[0], delimiter=";")
        writer.writeheader()
        writer.writerows(rows)
    export(copy, tmp_path / "talos.tab")
    head, _, body = (tmp_path / "talos.tab").read_text().partition("%8.3f\n\n")
    letters = "".join(re.findall(r"DATA SEQUENCE (.*)", head)).replace(" ", "")
    assert letters == (done.folder / "protein.fasta").read_text().split()[-1]
    assert "DATA FIRST_RESID 1\n" in head and "  HN " in body
    assert body.split()[:4] == [rows[1]["residue"], letters[0], rows[1]["atom"], "55.500"]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [("a.peaks", {}, "into a folder"), ("a.nef", {"what": "model"}, "exported alone")],
)
def test_an_export_that_makes_no_sense_is_refused(done, tmp_path, name, options, message):
    with pytest.raises(InputError, match=message):
        export(done.out, tmp_path / name, **options)


def test_a_job_assigns_and_exports(done, tmp_path):
    done.sample.lists(tmp_path)
    done.sample.fasta(tmp_path)
    (tmp_path / "cbcaconh.csv").rename(tmp_path / "third.csv")
    (tmp_path / "job.toml").write_text(
        """
        settings.sequence = "protein.fasta"
        experiments.third = "CBCA(CO)NH"
        steps.backbone = { command = "assign", spectra = "*.csv" }
        steps.talos = { command = "export", results = "@backbone", file = "in.tab" }
        """
    )
    succeed("run", tmp_path / "job.toml", ranks=2)
    assert done.sample.score(shifts_in(tmp_path / "job-results/backbone"))[0] > 0.95
    with (tmp_path / "job-results/backbone/shifts.csv").open("a") as file:
        file.write("1,,HA,4.321,,\n")
    succeed("run", tmp_path / "job.toml")
    assert "HA    4.321" in (tmp_path / "job-results/talos/in.tab").read_text()


def test_pick_and_fit_take_a_shift_list(done, tmp_path):
    known, truth = done.sample.shift_table(tmp_path), done.truths["hsqc"]
    main = truth[truth.labels != ""]
    for result in (pick(done.paths["hsqc"], reference=known), fit(done.paths["hsqc"], peaks=known)):
        labels = result.peaks.labels[near(main, result.peaks).argmax(axis=1)]
        assert np.mean(labels == main.labels) > 0.9
    export(done.out, tmp_path / "all.nef")
    shifts_alone = (tmp_path / "all.nef").read_text().partition("save_nef_nmr_spectrum")[0]
    (tmp_path / "shifts.nef").write_text(shifts_alone)
    assert (
        main.labels[0] in pick(done.paths["hsqc"], reference=tmp_path / "shifts.nef").peaks.labels
    )
    peaks = fit(done.paths["hncacb"], peaks=known).peaks
    assert len(peaks) == len(done.whole)


def test_deposited_shifts_label_a_measured_hmqc(shared_data):
    found = assign(
        shared_data / "spectra/ubq-sofast/test.ft2",
        shifts=shared_data / "shifts/ubiquitin-bmr6457.str",
    )
    peaks = {peak["label"]: peak for peak in found.peaks["test"]}
    assert (found.spin_systems["probability"] >= 0.9).sum() >= 30
    # The four negative peaks are aliased.
    for label, nitrogen in (("T9", 106.0), ("S20", 103.3), ("A46", 133.7), ("G47", 102.7)):
        peak = peaks[f"{label}N-H"]
        assert peak["height"] < 0 and peak["ppm2"] == pytest.approx(nitrogen, abs=0.1)


def test_an_assignment_serves_as_known_shifts(done):
    found = assign(done.out / "hsqc", shifts=done.out)
    right, wrong = done.sample.score(found.shifts, atoms="HN")
    assert right > 0.95 and wrong == 0
