import numpy as np
import pytest
from distributed import LocalCluster
from matplotlib.figure import Figure

from mpidecon import InputError, PeakList, convert, export, match, pick, read_peaks, read_spectrum
from tests.matching.lists import amides, hnca, noesy
from tests.support import mpidecon, read_csv, scattered, succeed

PLANE = amides()
ADDED = np.array([2.0, 0, -0.2])


@pytest.fixture
def lists(tmp_path):
    convert(PeakList(PLANE), tmp_path / "hsqc.list")
    volumes = {"volume": np.arange(1.0, 241)}
    for name in ("hnca.list", "hnca.peaks", "hnca.nef"):
        convert(PeakList(hnca(PLANE) - ADDED, None, volumes), tmp_path / name)
    convert(PeakList(hnca(amides(seed=5))), tmp_path / "$other_^.csv")
    return tmp_path


def test_the_command_writes_table_plots_and_lists(lists):
    targets = ["hnca.list", "hnca.peaks", "hnca.nef", "$other_^.csv"]
    done = succeed("match", "hsqc.list", *targets, "-o", "out", cwd=lists)
    assert "$other_^.csv: the match is NOT RELIABLE" in done.stderr
    assert done.stderr.count("warning") == 1 and "Score (opt)" in done.stdout
    rows = read_csv(lists / "out/offsets.csv")
    assert [row["target"] for row in rows[::2]] == targets
    assert [row["reliable"] for row in rows] == ["true"] * 6 + ["false"] * 2
    assert [(row["reference_axis"], row["target_axis"]) for row in rows[:2]] == [
        ("1", "3"),
        ("2", "1"),
    ]
    assert [float(row["offset"]) for row in rows[:2]] == pytest.approx([-0.2, 2], abs=0.02)
    for row in rows[:6:2]:
        shifted = read_peaks(lists / "out" / row["shifted"])
        assert shifted.ppm == pytest.approx(hnca(PLANE), abs=0.02)
        assert shifted["volume"].tolist() == list(range(1, 241))
    pictures = list((lists / "out").glob("*.png"))
    assert len(pictures) == 8 and all(p.read_bytes()[1:4] == b"PNG" for p in pictures)


def test_an_earlier_match_is_replaced_only_on_request_and_whole(lists):
    match(lists / "hsqc.list", lists / "$other_^.csv", lists / "out")
    (lists / "out/notes.txt").write_text("mine")
    with pytest.raises(InputError, match="--overwrite"):
        match(lists / "hsqc.list", lists / "hnca.list", lists / "out")
    match(lists / "hsqc.list", lists / "hnca.list", lists / "out", overwrite=True)
    assert {path.name for path in (lists / "out").iterdir()} == {
        *("summary.txt", "offsets.csv", "notes.txt"),
        *("hnca.list", "hnca-overlay.png", "hnca-landscape.png"),
    }
    with pytest.raises(InputError, match="is also an input"):
        match(lists / "hsqc.list", lists / "hnca.list", lists, overwrite=True)


def test_bad_input_is_one_line_and_writes_nothing(lists):
    done = mpidecon("match", "hsqc.list", "hnca.list", "absent.list", "-o", "out", cwd=lists)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1) and "absent.list" in done.stderr
    assert not (lists / "out").exists()


def test_expected_peaks_give_the_axes_and_the_norm(tmp_path):
    (tmp_path / "p.fasta").write_text(">p\n" + "A" * 121)
    options = {"reference_experiment": "15N-HSQC", "sequence": tmp_path / "p.fasta"}
    (found,) = match(PeakList(PLANE), PeakList(hnca(PLANE)[:120]), experiment="HNCA", **options)
    assert 0.45 < found.score_after < 0.62  # half of the expected peaks are there
    half, axes = PeakList(hnca(PLANE)[:120]), {"reference_axes": [1, 2], "target_axes": [3, 1]}
    (named,) = match(PeakList(PLANE), half, experiment="HNCA", **options, **axes)
    assert named.score_after == pytest.approx(found.score_after)
    target = PeakList(noesy(PLANE))
    match(
        PeakList(PLANE),
        target,
        tmp_path / "o",
        experiment="15N-NOESY",
        all_pairings=True,
        **options,
    )
    best, other = (tmp_path / "o/summary.txt").read_text().splitlines()[3:]
    assert best.split()[2] == "3,2" and other.split()[0] == "or"


@pytest.mark.parametrize(
    ("name", "head", "row"),
    [
        ("s.csv", "residue,type,atom,ppm\n", "{n},ALA,{atom},{ppm:.3f}\n"),
        ("s.txt", "\ufeffShifts\r\nResidue;Atom;Shift\r\n", "{n};{atom};{comma}\r\n"),
        ("s.list", " Group Atom Nuc Shift SDev\n\n", "A{n} {atom} 1{atom} {ppm:.3f} 0.001\n"),
        ("s.prot", "", "{n} {ppm:.3f} 0.000 {atom} {n}\n"),
        (
            "s.nef",
            "data_s\nsave_nef_chemical_shift_list_s\nloop_\n"
            "_nef_chemical_shift.sequence_code\n_nef_chemical_shift.atom_name\n"
            "_nef_chemical_shift.value\n",
            "{n} {atom} {ppm:.3f}\n",
        ),
    ],
)
def test_a_shift_list_as_the_reference(tmp_path, name, head, row):
    rows = [
        row.format(n=n, atom=atom, ppm=ppm, comma=f"{ppm:.3f}".replace(".", ","))
        for n, shifts in enumerate(PLANE, start=2)
        for atom, ppm in zip("HN", shifts, strict=True)
    ]
    (tmp_path / name).write_text(head + "".join(rows) + "stop_\nsave_\n" * name.endswith("nef"))
    (found,) = match(tmp_path / name, PeakList(hnca(PLANE) - ADDED))
    assert found.reliable and found.offset == pytest.approx([-0.2, 2], abs=0.02)


@pytest.fixture
def alanines(tmp_path):
    """A shift list whose residues are written as people do, and the peaks of its HN(CO)CA."""
    carbons = np.random.default_rng(7).normal(57, 4, len(PLANE))
    rows = [
        f"{group},{atom},{ppm:.3f}\n"
        for n, shifts in enumerate(np.c_[PLANE, carbons], start=1)
        for group, atom, ppm in zip(
            (f"A{n}", f"Ala{n}", f"{n}ALA"), ("H", "N", "CA"), shifts, strict=True
        )
    ]
    (tmp_path / "s.csv").write_text("residue,atom,ppm\n" + "".join(rows))
    return tmp_path / "s.csv", np.c_[PLANE[1:], carbons[:-1]]


def test_a_shift_list_scores_its_own_peaks_as_one(alanines):
    shifts, ppm = alanines
    (found,) = match(shifts, PeakList(ppm - [0.1, 1, 2]), experiment="HN(CO)CA")
    assert found.reliable and found.offset == pytest.approx([0.1, 1, 2], abs=0.005)
    assert found.score_after == pytest.approx(1, abs=0.02)


def test_a_third_axis_that_does_not_match_leaves_the_plane_reliable(alanines):
    shifts, ppm = alanines
    ppm[:, 2] = np.random.default_rng(1).uniform(40, 70, len(ppm))
    (found,) = match(shifts, PeakList(ppm - [0.1, 1, 0]), experiment="HN(CO)CA")
    assert found.reliable and found.offset == pytest.approx([0.1, 1], abs=0.005)
    assert found.warnings[0].startswith("axis 3 was left as it is")


def test_the_overlay_shows_where_the_target_is(tmp_path, monkeypatch):
    figures = []

    def keep(figure, path):
        figures.append(figure)
        path.touch()

    monkeypatch.setattr(Figure, "savefig", keep)
    folded = np.c_[PLANE[:, 0], 116 + (PLANE[:, 1] - 116) % 7]
    match(
        PeakList(PLANE),
        PeakList(np.vstack([folded, [177, 118]])),
        tmp_path / "o",
        sweep_width={2: 7},
    )
    overlay = figures[0].axes[0]
    assert max(overlay.get_xlim()) < 11 and np.ptp(overlay.get_ylim()) < 8
    assert "1 far outside" in overlay.lines[0].get_label()


def test_a_scheduler_gives_the_same_answers():
    targets = [PeakList(hnca(PLANE) - ADDED), PeakList(noesy(PLANE))]
    with LocalCluster(1, 2, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        remote = match(PeakList(PLANE), targets, method="grid", scheduler=cluster.scheduler_address)
    local = match(PeakList(PLANE), targets, method="grid")
    assert [one.offset.tolist() for one in remote] == [one.offset.tolist() for one in local]


def test_offsets_are_applied_to_a_result(tmp_path):
    spectrum, truth = scattered(2, 30)
    result = pick(spectrum, tmp_path / "picks")
    pick(spectrum, tmp_path / "unmatched")
    match(PeakList(truth.ppm + np.array([1.5, 0.2])), tmp_path / "picks", tmp_path / "m")
    (tmp_path / "moved").mkdir()
    picks = (tmp_path / "picks").rename(tmp_path / "moved/picks")
    export(picks, tmp_path / "a.list", offsets=tmp_path / "m")
    gaps = read_peaks(tmp_path / "a.list").ppm - result.peaks.ppm
    assert gaps == pytest.approx(np.tile([1.5, 0.2], (len(gaps), 1)), abs=0.005)
    export(picks, tmp_path / "a.ft2", offsets=tmp_path / "m/offsets.csv")
    first = read_spectrum(tmp_path / "a.ft2").axes[0].first_ppm
    assert first == pytest.approx(spectrum.axes[0].first_ppm + 1.5, abs=0.005)

    with pytest.raises(InputError, match="has no offsets for unmatched"):
        export(tmp_path / "unmatched", tmp_path / "b.list", offsets=tmp_path / "m")
    table = tmp_path / "m/offsets.csv"
    table.write_text(table.read_text().replace("true", "FALSE").replace(",", ";"))
    with pytest.raises(InputError, match="is not reliable"):
        export(picks, tmp_path / "b.list", offsets=table)
