"""A person's pins and prohibitions, and running an assignment again in its own folder."""

import itertools
import re
import shutil
import warnings
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from mpidecon import InputError, InputWarning, assign, export
from mpidecon.formats.decisions_file import change_decisions, read_decisions
from mpidecon.model.decisions import SYSTEM_SHIFTS, Decision
from tests.assignment.samples import USUAL, Sample
from tests.support import read_csv, succeed


def assigned(folder, sample, *options):
    lists, fasta = sample.lists(folder, *options), sample.fasta(folder)
    found = assign(lists, folder / "out", sequence=fasta)
    return SimpleNamespace(**locals(), out=folder / "out")


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    return assigned(tmp_path_factory.mktemp("placed"), Sample(30, seed=1))


@pytest.fixture
def out(done, tmp_path):
    return shutil.copytree(done.out, tmp_path / "out")


def again(folder, **options):
    return assign(folder, folder, overwrite=True, **options)


def systems_in(folder):
    """The shifts of those that have a place, by its number."""
    return {
        int(row["residue"]): {n: float(row[f"ppm_{n}"]) for n in SYSTEM_SHIFTS if row[f"ppm_{n}"]}
        for row in read_csv(folder / "spin_systems.csv")
        if row["residue"]
    }


def amides_in(folder):
    return {number: round(ppm["H"], 3) for number, ppm in systems_in(folder).items()}


def decide(folder, sample, *triples):
    """Each is a verdict, the shifts of a system, and a residue's number."""
    made = [Decision(v, str(n), sample.sequence[n - 1].type, ppm) for v, ppm, n in triples]
    change_decisions(folder, lambda before: made)


def plain(sample):
    """Residues with an amide and a CB, after one with a CB."""
    return [n for n in sample.amides if {(n, "CB"), (n - 1, "CB")} <= sample.shifts.keys()]


def contents_of(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_neighbours_follow_from_pins(tmp_path):
    sample = Sample(70, seed=1, silent=(12, 13, 30))
    run = assigned(tmp_path, sample, ("hsqc", "hnca"))
    pinned = sample.amides[::8]
    amides = [{atom: sample.shifts[n, atom] for atom in "HN"} for n in pinned]
    decide(run.out, sample, *(("pin", ppm, n) for ppm, n in zip(amides, pinned, strict=True)))
    found = again(run.out)
    before, after = (sample.score(one.shifts, atoms="HN")[0] for one in (run.found, found))
    assert (after - before) * len(sample.amides) > 2 * len(pinned)
    chance = dict(
        zip(found.spin_systems["residue"], found.spin_systems["probability"], strict=True)
    )
    assert {chance[str(n)] for n in pinned} == {1}


def test_decisions_hold_against_the_data_until_they_are_taken_back(done, out):
    systems, before, numbers = systems_in(out), amides_in(out), plain(done.sample)
    first = next(n for n in numbers if n + 1 in numbers)
    one, other, barred = numbers[-1], numbers[-5], numbers[-9]
    pins = ("pin", systems[one], first), ("pin", systems[other], first + 1)
    decide(out, done.sample, *pins, ("forbid", systems[barred], barred))
    assert not again(out).warnings
    now = amides_in(out)
    assert (now[first], now[first + 1]) == (before[one], before[other])
    assert all(now.get(n) != before[n] for n in (one, other, barred))
    decide(out, done.sample)
    again(out)
    assert amides_in(out) == before


@pytest.mark.parametrize("verdict", ["pin", "forbid"])
def test_a_decision_spares_the_other_system_of_one_amide_peak(tmp_path, verdict):
    sample = Sample(30, seed=1)
    one, twin = plain(sample)[3], plain(sample)[12]
    sample.shifts |= {(twin, atom): sample.shifts[one, atom] for atom in "HN"}
    out = assigned(tmp_path, sample).out
    before = systems_in(out)
    decide(out, sample, (verdict, before[one], one if verdict == "pin" else twin))
    again(out)
    for number in (one, twin):
        assert systems_in(out)[number] == pytest.approx(before[number], abs=0.01)


def pinned_beside_an_amide_without_strips(folder, sample, names):
    """Both are pinned by H and N alone, which lie closer than those of one system may."""
    one, bare = plain(sample)[3], plain(sample)[12]
    for atom, apart in ("H", 0.012), ("N", 0.1):
        sample.shifts[bare, atom] = sample.shifts[one, atom] + apart
    amide = re.compile(rf"{sample.group(bare)}C[AB]-N-H|.*-{sample.group(bare)}N-H")

    def without_strips(name, peaks):
        return peaks[np.array([not amide.fullmatch(label) for label in peaks["label"]])]

    out = assigned(folder, sample, names, without_strips).out
    before = amides_in(out)
    assert one in before and bare not in before
    decide(out, sample, *(("pin", {a: sample.shifts[n, a] for a in "HN"}, n) for n in (one, bare)))
    return bare, before, again(out).warnings, amides_in(out)


def test_an_amide_that_was_no_system_can_be_pinned_beside_a_pinned_one(tmp_path):
    sample = Sample(30, seed=2)
    bare, _, said, now = pinned_beside_an_amide_without_strips(tmp_path, sample, ("hsqc", "hnca"))
    assert not any("is not applied" in warning for warning in said)
    for number in (plain(sample)[3], bare):
        assert now[number] == pytest.approx(sample.shifts[number, "H"], abs=0.005)


def test_a_pin_that_no_whole_amide_answers_costs_no_other_place(tmp_path):
    sample = Sample(30, seed=1)
    bare, before, [warning], now = pinned_beside_an_amide_without_strips(tmp_path, sample, USUAL)
    assert f"on {sample.group(bare)} is not applied" in warning
    assert now == before


def test_what_cannot_hold_is_named_and_the_rest_is_applied(done, out):
    sample, systems, (a, b, tall, c, *_) = done.sample, systems_in(out), plain(done.sample)
    first = {residue.type: n for n, residue in reversed([*enumerate(sample.sequence, start=1)])}
    objections = {
        "another spin system is pinned": ("pin", systems[b], a),
        "this spin system is pinned": ("pin", systems[c], b),
        f"this spin system is pinned on {sample.group(a)}": ("forbid", systems[c], a),
        "is a proline": ("pin", systems[b], first["PRO"]),
        "shows a CB for G": ("pin", systems[tall], first["GLY"] + 1),
        "no spin system has these shifts": ("pin", {"H": 5.0, "N": 140.0}, b),
    }
    decide(out, sample, ("pin", systems[c], a), *objections.values())
    for words, warning in zip(objections, again(out).warnings, strict=True):
        assert words in warning and "is not applied" in warning
    assert amides_in(out)[a] == round(systems[c]["H"], 3)
    change_decisions(out, lambda made: [Decision("pin", "31", "ALA", systems[a])])
    assert "the sequence has no A31" in again(out).warnings[0]


def test_decisions_stay_on_their_residues_when_these_are_numbered_anew(done, out, tmp_path):
    one, place = plain(done.sample)[-1], plain(done.sample)[2]
    decide(out, done.sample, ("pin", systems_in(out)[one], place))
    amide, tagged = amides_in(out)[one], done.sample.fasta(tmp_path, before="GSH")
    assign(out, tmp_path / "copy", first_residue=0)
    assert amides_in(tmp_path / "copy")[place - 1] == amide
    for options, added in ({"first_residue": 2}, 1), ({}, 1), ({"sequence": tagged}, 3):
        assert not again(out, **options).warnings
        assert amides_in(out)[place + added] == amide
        assert [decision.residue for decision in read_decisions(out)] == [str(place + added)]


def twins(folder, cb_apart=0):
    """The same two residues occur twice, and the second has the same shifts both times."""
    sample = Sample(30, seed=1)
    first, second = plain(sample)[3], plain(sample)[12]
    for step, atoms in (-1, ("C", "CA", "CB")), (0, ("H", "N", "C", "CA", "CB")):
        twin = sample.sequence[first - 1 + step]._replace(code=str(second + step))
        sample.sequence[second - 1 + step] = twin
        sample.shifts |= {(second + step, one): sample.shifts[first + step, one] for one in atoms}
    sample.shifts[second, "CB"] += cb_apart
    out = assigned(folder, sample).out
    assert amides_in(out)[first] == amides_in(out)[second]
    return sample, out, first, second


@pytest.mark.parametrize("cb_apart", [0, 2.5])
def test_a_system_that_is_on_two_residues_can_be_forbidden_on_one(tmp_path, cb_apart):
    sample, out, first, second = twins(tmp_path, cb_apart)
    before = systems_in(out)
    decide(out, sample, ("forbid", before[second], second))
    assert not again(out).warnings
    assert first in systems_in(out)
    if cb_apart and second in systems_in(out):  # which leaves the other system free to go there
        assert systems_in(out)[second].get("CB") == before[first]["CB"]
    else:
        assert second not in systems_in(out)


def test_a_system_that_is_on_two_residues_can_be_pinned_on_two_but_not_three(tmp_path):
    sample, out, first, second = twins(tmp_path)
    ppm, third = systems_in(out)[first], plain(sample)[-1]
    decide(out, sample, *(("pin", ppm, number) for number in (first, second, third)))
    [warning] = again(out).warnings
    assert f"on {sample.group(third)}" in warning and "this spin system is pinned" in warning


def test_an_export_warns_of_decisions_that_no_run_has_used(done, out, tmp_path):
    barred = plain(done.sample)[5]
    decide(out, done.sample, ("forbid", systems_in(out)[barred], barred))
    with pytest.warns(InputWarning, match="once it is run again"):
        export(out, tmp_path / "early.nef")
    again(out)
    with warnings.catch_warnings(action="error"):
        export(out, tmp_path / "late.tab")


def test_any_run_from_or_into_the_folder_takes_its_decisions_on_any_ranks(done, out, tmp_path):
    barred = plain(done.sample)[5]
    decide(out, done.sample, ("forbid", systems_in(out)[barred], barred))
    succeed("assign", out, "-o", tmp_path / "two", ranks=2)
    assign(out, tmp_path / "one")
    for name in ("shifts.csv", "spin_systems.csv", "places.csv", "decisions.json"):
        assert (tmp_path / "one" / name).read_bytes() == (tmp_path / "two" / name).read_bytes()
    assign(done.lists, out, sequence=done.fasta, overwrite=True)
    assert barred not in {*amides_in(out), *amides_in(tmp_path / "one")}


def test_known_shifts_stay_with_the_folder_and_rivals_are_listed(tmp_path):
    sample, out = Sample(60, seed=2), tmp_path / "out"
    known = sample.shift_table(tmp_path, {"H": 0.08, "N": 0.5})
    assign(sample.lists(tmp_path, ["hsqc"]), out, shifts=known)
    known.unlink()
    before, rows = amides_in(out), read_csv(out / "places.csv")
    best = next(a for a, b in itertools.pairwise(rows) if _are_rivals(a, b))
    rival, number = rows[rows.index(best) + 1], int(best["residue"])
    decide(out, sample, ("forbid", systems_in(out)[number], number))
    again(out)
    assert amides_in(out)[int(rival["residue"])] == before[number]


def _are_rivals(first, second):
    is_close = float(first["probability"]) > 0.5 and float(second["probability"]) > 0.2
    return is_close and first["spin_system_id"] == second["spin_system_id"]


def test_edited_shifts_are_kept_beside_the_new_ones(out):
    (out / "shifts.yours-1.csv").write_text("older")
    (out / "shifts.csv").write_text(mine := "residue,atom,ppm\n3,HA,4.1\n")
    with pytest.warns(InputWarning, match="kept as shifts.yours-2.csv"):
        again(out)
    assert [path.read_text() for path in sorted(out.rglob("*yours*"))] == ["older", mine]


def test_an_edited_bare_list_keeps_the_users_labels_and_columns(out):
    title, first, *rest = (out / "hsqc/peaks.csv").read_text().splitlines()
    number, _, cells = first.split(",", 2)
    lines = [f"{title},note", f"{number},mine,{cells},look", *(f"{line}," for line in rest)]
    (out / "hsqc/peaks.edited.csv").write_text("\n".join(lines) + "\n")
    with pytest.warns(InputWarning, match="hsqc keeps labels of yours .*: mine"):
        again(out)
    ours, theirs = (read_csv(out / "hsqc" / name) for name in ("peaks.csv", "peaks.edited.csv"))
    assert (theirs[0]["label"], theirs[0]["note"]) == ("mine", "look") and ours[0][
        "label"
    ] != "mine"
    assert [row["label"] for row in ours[1:]] == [row["label"] for row in theirs[1:]]


def test_a_run_that_fails_at_its_end_leaves_all_as_it_was(done, out, monkeypatch):
    barred, move, failures = plain(done.sample)[5], Path.replace, [OSError("no room")]
    decide(out, done.sample, ("forbid", systems_in(out)[barred], barred))

    def failing(path, target):
        if target.name == "spin_systems.csv" and failures:
            raise failures.pop()
        return move(path, target)

    before = contents_of(out)
    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises(InputError, match="no room"):
        again(out)
    assert contents_of(out) == before


def test_a_list_that_is_edited_during_the_run_is_not_overwritten(out):
    def edit(stage, fraction):
        if stage == "complete":
            (out / "hsqc/peaks.edited.csv").write_text("ppm1,ppm2\n120,8\n")

    with pytest.raises(InputError, match="edited during the run"):
        again(out, progress=edit)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"format_version": 2}', "reads up to 1"),
        ("{", "is damaged"),
        ('{"decisions": [], "note": "mine"}', "unknown field `note`"),
        ('{"decisions": [{"why": "mine"}]}', "unknown field `why`"),
        (
            '{"decisions":[{"verdict":"pin","residue":"3","residue_name":"ALA","ppm":{}}]}',
            "H and N",
        ),
    ],
)
def test_an_unreadable_file_of_decisions_is_refused(tmp_path, text, message):
    (tmp_path / "decisions.json").write_text(text)
    with pytest.raises(InputError, match=message):
        read_decisions(tmp_path)
