"""Keeping the columns right that tie a peak to others: clusters, reference peaks, reciprocals."""

from collections.abc import Mapping, Sequence

import numpy as np

from mpidecon.core.axis import frequency_axes
from mpidecon.editing.anchors import NEAR, Anchors, Sites
from mpidecon.editing.edited_list import Rows
from mpidecon.editing.flags import RELABELLED, flagged, has_flag, is_vouched_for
from mpidecon.editing.listing import Listing
from mpidecon.editing.noes import acceptor_of
from mpidecon.formats.edits import Row
from mpidecon.model.result import Result, column_axes, fwhm_of, observed_points
from mpidecon.model.tables import OVERLAPPED
from mpidecon.partition.groups import chains_of
from mpidecon.references.symmetry import DIAGONAL

LEAST_LEAD = 0.05  # FWHM
IN_STRIP = 1.2  # FWHM from a strip's middle, within which a new peak is the strip's own


def refold(result: Result, row: Row, folds: Mapping[int, int]) -> Row:
    """With so many sweep widths between its observed and true shift, by the column's number."""
    row, axes = dict(row), column_axes(result)
    for number, fold in folds.items():
        if turns := fold - row[f"fold{number}"]:
            row[f"ppm{number}"] += turns * float(np.nan_to_num(axes[number - 1].sweep_ppm))
            row[f"fold{number}"] = fold
    return flagged(row, "aliased", any(row[f"fold{n + 1}"] for n in range(len(axes))))


def folded_like(result: Result, row: Row, sites: Sites, anchor: int) -> Row:
    order, folds = result.settings["axis_order"], zip(sites.axes, sites.fold[anchor], strict=True)
    return refold(result, row, {order.index(axis + 1) + 1: int(fold) for axis, fold in folds})


def related(
    listing: Listing,
    rows: Rows,
    added: Sequence[int],
    *,
    strip: int | None = None,
    anew: bool = False,
) -> Rows:
    """The rows of a changed list, of which `added` are new peaks, perhaps put into a `strip`."""
    result, anchors, rows = listing.result, listing.anchors, dict(rows)
    columns = [f"{name}{n + 1}" for name in ("ppm", "fold") for n in range(len(fwhm_of(result)))]
    table = {name: np.array([row[name] or 0 for row in rows.values()]) for name in columns}
    position = observed_points(result, table)
    places = dict(zip(rows, position, strict=True))
    for number in added if anchors.are_references else ():
        rows[number] = _referenced(result, anchors, rows[number], places[number], strip)
    if "reciprocal_id" in result.peaks:
        _link(result, anchors, rows, places, added)
    _regroup(rows, position / (OVERLAPPED * fwhm_of(result)), {} if anew else listing.rows)
    return with_donors(result, rows)


def may_come_from(row: Row, donor: str) -> bool:
    """Not if the user vouches for another donor."""
    return not is_vouched_for(row) or row["donor_label"] in ("", donor)


def with_donors(result: Result, rows: Rows) -> Rows:
    """A relabelled NOE's acceptor is the donor of its reciprocal, or on the diagonal its own."""
    rows = dict(rows)
    for number, row in rows.items() if result.noes else ():
        mirror = number if has_flag(row, "diagonal") else row.get("reciprocal_id")
        if has_flag(row, RELABELLED) and mirror in rows:
            donor = acceptor_of(result, row["label"])
            if donor != rows[mirror].get("donor_label"):
                rows[mirror] = rows[mirror] | {"donor_label": donor}
    return rows


def _referenced(
    result: Result, anchors: Anchors, row: Row, place: np.ndarray, strip: int | None
) -> Row:
    owners = anchors.sites.near(place)
    if strip is not None and anchors.sites.misses(place)[strip] < IN_STRIP:
        owners = [strip]
    row = flagged(flagged(row, "unreferenced", not owners), "ambiguous", len(owners) > 1)
    if not owners:
        return row | {"label": "", "reference_id": 0}
    row = row | {"label": anchors.labels[owners[0]], "reference_id": anchors.ids[owners[0]]}
    return folded_like(result, row, anchors.sites, owners[0])


def _link(
    result: Result,
    anchors: Anchors,
    rows: Rows,
    places: Mapping[int, np.ndarray],
    added: Sequence[int],
) -> None:
    """Part peaks from reciprocal ones that are gone, and pair new ones that are unambiguous."""
    for number, row in rows.items():
        other = row.get("reciprocal_id")
        if other and rows.get(other, {}).get("reciprocal_id") != number:
            rows[number] = flagged(row | {"reciprocal_id": 0}, "one_sided", True)
    if not (added and anchors.mirrors):
        return
    ids, everywhere = np.array(list(places)), np.array(list(places.values()))
    for number in added:
        miss = _mirror_misses(result, anchors, places[number], everywhere)
        if miss[ids == number].item() < DIAGONAL:
            row = rows[number] | {"donor_label": rows[number]["label"]}
            rows[number] = flagged(flagged(row, "diagonal", True), "one_sided", False)
        elif not rows[number].get("reciprocal_id"):
            rows[number] = flagged(rows[number], "one_sided", True)
            free = np.flatnonzero([has_flag(rows[other], "one_sided") for other in ids.tolist()])
            label = rows[number]["label"]
            free = free[[ids[at] != number and may_come_from(rows[ids[at]], label) for at in free]]
            best, rival, *_ = [*np.sort(miss[free]), np.inf, np.inf]
            if best < NEAR and rival > 2 * best + LEAST_LEAD:
                partner = int(ids[free[miss[free].argmin()]])
                for one, other in ((number, partner), (partner, number)):
                    row = rows[one] | {"reciprocal_id": other, "donor_label": rows[other]["label"]}
                    rows[one] = flagged(row, "one_sided", False)


def _mirror_misses(
    result: Result, anchors: Anchors, place: np.ndarray, others: np.ndarray
) -> np.ndarray:
    """In FWHM, how far each of the others is from a place with donor and acceptor exchanged."""
    axes, miss = frequency_axes(result.axes), np.zeros(len(others))
    for pair in anchors.mirrors:
        width = max(result.lines[axis]["fwhm_ppm"] for axis in pair)
        for one, other in (pair, pair[::-1]):
            gap = axes[other].ppm(others[:, other]) - axes[one].ppm(place[one])
            miss = np.maximum(miss, np.abs(gap) / width)
    return miss


def _regroup(rows: Rows, scaled: np.ndarray, before: Rows) -> None:
    """Clusters that the change has touched are formed again, and keep their numbers if they can."""
    touched = {row["cluster"] for number, row in before.items() if rows.get(number) is not row}
    chains: dict[int, list[int]] = {}
    for number, chain in zip(rows, chains_of(scaled).tolist(), strict=True):
        chains.setdefault(chain, []).append(number)
    unused, taken = 1 + max((row["cluster"] for row in rows.values()), default=0), {0}
    for members in chains.values():
        known = {rows[number]["cluster"] for number in members}
        if all(rows[number] is before.get(number) for number in members) and not known & touched:
            continue
        cluster, unused = (min(known - taken), unused) if known - taken else (unused, unused + 1)
        taken.add(cluster)
        for number in members:
            row = rows[number] | {"cluster": cluster}
            rows[number] = flagged(row, "overlapped", len(members) > 1)
