"""The table of NOEs that an edited list stands for."""

import numpy as np

from mpidecon.chemistry.labels import label_of, parse_label
from mpidecon.core.peaklist import PeakList, Table, texts
from mpidecon.editing.flags import is_vouched_for
from mpidecon.model.result import Result


def acceptor_of(result: Result, label: str) -> str:
    """Of a label with a part per column, those of the reference's axes."""
    atoms, order = parse_label(label) or (), result.settings["axis_order"]
    if len(atoms) != len(order):
        return label
    own = result.settings.get("reference_axes") or order
    return label_of([atoms[order.index(number)] for number in own])


def noes_of(result: Result, peaks: PeakList) -> Table:
    """The reciprocal pairs, and then the one-sided peaks that the user vouches for."""
    old, flags = result.noes or {}, peaks["flags"].tolist()
    row_of = {number: row for row, number in enumerate(peaks["id"].tolist())}
    mirror = [row_of.get(number, -1) for number in peaks["reciprocal_id"].tolist()]
    paired = [row for row, other in enumerate(mirror) if other > row and mirror[other] == row]
    alone = [
        row
        for row, (words, donor) in enumerate(zip(flags, peaks["donor_label"], strict=True))
        if donor and "one_sided" in words and is_vouched_for({"flags": words})
        if peaks["reference_id"][row] or peaks.labels[row]
    ]
    ab, ba = peaks[np.array(paired + alone, int)], peaks[np.array(mirror, int)[paired]]
    ids, donors = _reference_ids(result), ab["donor_label"][len(paired) :].tolist()
    table = {
        "label_a": texts([acceptor_of(result, label) for label in ba.labels] + donors),
        "label_b": texts([acceptor_of(result, label) for label in ab.labels]),
        "height_ab": ab["height"],
        "height_ba": np.append(ba["height"], np.full(len(alone), np.nan)),
        "reference_id_a": np.array([*ba["reference_id"], *(ids.get(d, 0) for d in donors)], int),
        "reference_id_b": ab["reference_id"],
        "id_ab": ab["id"],
        "id_ba": np.append(ba["id"], np.zeros(len(alone), int)),
    }
    before, now = (
        zip(*(it[name] for name in ("label_a", "label_b", "id_ab", "id_ba")), strict=True)
        for it in (old, table)
    )
    # Other readings of a pair stand for as long as its labels do, and it is in doubt.
    readings = dict(zip(before, old["alternatives"], strict=True))
    in_doubt = {n for n, row in row_of.items() if "ambiguous" in flags[row]}
    table["alternatives"] = texts(
        [readings.get(pair, "") * bool(in_doubt & {*pair[2:]}) for pair in now]
    )
    return {name: table[name] for name in old}


def _reference_ids(result: Result) -> dict[str, int]:
    """By the label of each reference peak, and by the name that stands in for one."""
    known = [*zip(result.peaks.labels, result.peaks["reference_id"].tolist(), strict=True)]
    known += [(peak["label"], peak["id"]) for peak in result.missing or ()]
    return dict(known) | {f"#{number}": number for _, number in known}
