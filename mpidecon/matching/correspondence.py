"""Which axes of two lists correspond, and the offset along them."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mpidecon.chemistry.annotated import AnnotatedList
from mpidecon.core.errors import InputError, naming
from mpidecon.matching.evidence import Estimate
from mpidecon.matching.expectation import Expectation
from mpidecon.matching.pairing import Pairing
from mpidecon.matching.search import search_further_axis, search_plane
from mpidecon.matching.settings import MatchSettings

PLANE = 2  # axes that are searched at once; further ones follow one by one


class Found(NamedTuple):
    pairing: Pairing
    estimate: Estimate


def find_pairings(
    references: Sequence[AnnotatedList], target: AnnotatedList, settings: MatchSettings
) -> list[Found]:
    """Every candidate, best first. A shift list is several `references`: one per kind of bond."""
    blanks = [Pairing(reference, target, settings, ()) for reference in references]
    if settings.target_axes:
        return _ranked([_searched(_named(blank)) for blank in blanks])
    if target.experiment and references[0].experiment:
        return _by_expected_peaks(blanks[0])
    for count in (PLANE, 1):
        planes = [plane for blank in blanks for plane in _planes(blank, count)]
        found = _ranked([_searched(plane) for plane in planes if plane.looks_alike])
        # Offsets and artefacts can disguise a nucleus.
        if not (found and found[0].estimate.reliable):
            others = [_searched(plane) for plane in planes if not plane.looks_alike]
            found = _ranked(found + [other for other in others if other.estimate.reliable])
        if found:
            return [_extended(found[0]), *found[1:]]
    raise InputError(
        f"has no axis in common with the reference ({', '.join(target.nuclei)} against "
        f"{', '.join(references[0].nuclei)}); check the lists, or raise --gamma"
    )


def _ranked(found: list[Found]) -> list[Found]:
    """Through diagonal and return peaks, a NOESY's wrong plane matches too, but fewer peaks."""
    return sorted(
        found,
        key=lambda one: (
            (True, one.estimate.support)
            if one.estimate.reliable
            else (False, one.estimate.evidence)
        ),
        reverse=True,
    )


def _columns(blank: Pairing) -> list[int]:
    names = blank.settings.reference_axes or range(1, len(blank.reference.dimensions) + 1)
    with naming(InputError, "--reference-axes"):
        columns = [blank.reference.column(name) for name in names]
    if len(set(columns)) < len(columns):
        raise InputError("--reference-axes names an axis twice")
    return columns


def _named(blank: Pairing) -> Pairing:
    columns = _columns(blank)
    others = [blank.target.column(name) for name in blank.settings.target_axes or ()]
    if not len(set(others)) == len(others) == len(columns):
        raise InputError(
            f"--target-axes needs a different axis for each of the reference's {len(columns)}; "
            "to match fewer, pass --reference-axes too"
        )
    axes = tuple(zip(columns, others, strict=True))
    expected = Expectation.of(blank.reference, blank.target).norm(axes)
    return replace(blank, axes=axes, expected=expected)


def _corresponding(blank: Pairing) -> list[tuple[int, int]]:
    pairs = itertools.product(_columns(blank), range(len(blank.target.dimensions)))
    return [pair for pair in pairs if blank.could_correspond(*pair)]


def _planes(blank: Pairing, count: int) -> list[Pairing]:
    return [
        blank.on(*axes)
        for axes in itertools.combinations(_corresponding(blank), count)
        if _distinct(axes)
    ]


def _distinct(axes: Sequence[tuple[int, int]]) -> bool:
    return all(len(set(side)) == len(axes) for side in zip(*axes, strict=True))


def _searched(pairing: Pairing) -> Found:
    plane = pairing.on(*pairing.axes[:PLANE]) if len(pairing.axes) > PLANE else pairing
    reference, target = plane.points
    if len(set(plane.nuclei)) < len(plane.nuclei):
        reference, target = reference.off_diagonal(), target.off_diagonal()
    found = Found(plane, search_plane(reference, target, plane.reach, pairing.settings.sigma))
    for axis in pairing.axes[PLANE:]:
        found = _with_axis(found, axis)
    return found


def _with_axis(found: Found, axis: tuple[int, int]) -> Found:
    """The whole is as reliable as its weakest part."""
    pairing, estimate = found
    (reference, target), along = pairing.points, pairing.on(axis)
    further = search_further_axis(
        reference,
        target.position + estimate.offset,
        along.points[0].position[:, 0],
        along.points[1].position[:, 0],
        along.reach,
        along.period,
        pairing.settings.sigma,
    )
    weakest = min(estimate, further, key=lambda part: (part.reliable, part.margin))
    joint = weakest._replace(
        offset=np.append(estimate.offset, further.offset),
        error=np.append(estimate.error, further.error),
        support=estimate.support + further.support,
    )
    return Found(pairing.on(*pairing.axes, axis), joint)


def _extended(found: Found) -> Found:
    """With each further axis that matches reliably, or that was asked for."""
    while True:
        free = [a for a in _corresponding(found.pairing) if _distinct([*found.pairing.axes, a])]
        options = _ranked([_with_axis(found, axis) for axis in free])
        if not options or not (
            options[0].estimate.reliable or found.pairing.settings.reference_axes
        ):
            return found
        found = options[0]


def _by_expected_peaks(blank: Pairing) -> list[Found]:
    """The most axes that share atoms, unless only fewer of them match reliably.

    Short-range NOEs, for one, may be too few to place a third axis.
    """
    expectation = Expectation.of(blank.reference, blank.target)
    counts = range(len(_columns(blank)), 0, -1)
    rankings = (found for count in counts if (found := _sharing_atoms(blank, expectation, count)))
    if not (most := next(rankings, None)):
        raise InputError("its experiment has no atom in common with the reference's")
    if most[0].estimate.reliable or blank.settings.reference_axes:
        return most
    for (pairing, estimate), *others in rankings:
        if len(pairing.axes) >= PLANE and estimate.reliable:
            left = {t for _, t in most[0].pairing.axes} - {t for _, t in pairing.axes}
            return [Found(replace(pairing, unmatched=tuple(sorted(left))), estimate), *others]
    return most


def _sharing_atoms(blank: Pairing, expectation: Expectation, count: int) -> list[Found]:
    """The pairings of this many axes, by their E. The data decide only among equal E."""
    pairs = itertools.product(_columns(blank), range(len(blank.target.dimensions)))
    # The bonded plane is searched first: there, the peaks of a strip coincide.
    ordered = sorted(pairs, key=lambda axis: _step_of(blank.target, axis[1]))
    options = [
        replace(blank, axes=axes, expected=expectation.norm(axes))
        for axes in filter(_distinct, itertools.combinations(ordered, count))
        if expectation.matches(axes)
    ]
    found = _ranked([_searched(option) for option in options])
    return sorted(found, key=lambda one: -expectation.matches(one.pairing.axes))


def _step_of(listed: AnnotatedList, column: int) -> int:
    """An axis's place in its experiment, from the detected one."""
    return list(listed.experiment.atoms if listed.experiment else ()).index(
        listed.dimensions[column].role
    )
