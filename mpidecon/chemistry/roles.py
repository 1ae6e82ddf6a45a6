"""Giving a list its experiment, and each column its role in it."""

from collections.abc import Sequence
from dataclasses import replace

from mpidecon.chemistry.annotated import AnnotatedList, Stated
from mpidecon.chemistry.experiments import Experiment
from mpidecon.chemistry.nuclei import is_possible
from mpidecon.chemistry.placement import assign
from mpidecon.core.axis import nucleus_of


def with_experiment(
    listed: AnnotatedList, experiment: Experiment, names: Sequence[str] = ()
) -> AnnotatedList:
    """The roles are the user's `names`, or else the file's, or else what the peaks suggest."""
    roles = (
        experiment.roles_called(names)
        or _named_roles(listed, experiment)
        or _likely_roles(listed, experiment)
    )
    dimensions = tuple(
        replace(dimension, role=role, nucleus=nucleus_of(role))
        for dimension, role in zip(listed.dimensions, roles, strict=True)
    )
    earlier = listed.experiment, tuple(dimension.role for dimension in listed.dimensions)
    overruled = listed.experiment and earlier != (experiment, roles)
    stated = Stated() if overruled else listed.stated
    return replace(listed, dimensions=dimensions, experiment=experiment, stated=stated)


def _named_roles(listed: AnnotatedList, experiment: Experiment) -> tuple[str, ...] | None:
    """A spectrum's labels do not count, since there C1 and C2 only number the axes."""
    dimensions = listed.dimensions
    names = [d.role or (d.label if d.place is None else "") for d in dimensions]
    if not (roles := experiment.roles_called(names)):
        return None
    suited = all(
        dimension.nucleus in ("", nucleus) and is_possible(nucleus, ppm)
        for dimension, nucleus, ppm in zip(
            dimensions, map(nucleus_of, roles), listed.peaks.ppm.T, strict=True
        )
    )
    return roles if suited else None


def _likely_roles(listed: AnnotatedList, experiment: Experiment) -> tuple[str, ...]:
    return experiment.roles(
        listed.peaks.ppm,
        [dimension.nucleus for dimension in listed.dimensions],
        assign(listed.peaks, listed.nuclei, listed.label_axes)[0],
        next((at for at, dimension in enumerate(listed.dimensions) if dimension.direct), None),
        [{link.first, link.second} for link in listed.stated.links if link.type == "onebond"],
    )
