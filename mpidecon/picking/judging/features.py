"""The figures that describe a candidate to the judge. None depends on units or on the grid."""

import numpy as np

from mpidecon.kernels.clustering import close_pairs
from mpidecon.kernels.peaks import strongest_plane
from mpidecon.kernels.surroundings import COMPANY, OUTLINE, company
from mpidecon.picking.refinement.inspection import Looks
from mpidecon.picking.refinement.steps import Refinement

Features = dict[str, np.ndarray]

ROWS_PER_TASK = 128
SPLIT, BESIDE = 0.75, 1.5  # FWHM
SAME_OFFSET = 0.5  # FWHM
MANY = 55  # strong peaks: more would tell only how large the spectrum is
HUGE = 1e9
LEVELS = ("height", "evidence", "support", "over_ridge")  # over what noise may give


def describe(refined: Refinement, looks: Looks) -> Features:
    rows, table = refined.rows, refined.model.table
    height = strongest_plane(rows["height"].T)
    size, position = np.abs(height).clip(1e-3), rows["position"] / table.typical_fwhm
    height, width = (
        np.copysign(size, height),
        table.fwhm_of(rows["broadening"]) / table.typical_fwhm,
    )
    others = _company(refined, position, width, height)
    rival = others.pop("rival").astype(int)
    features = {
        **_against_noise(refined, size),
        **_shape(refined, looks, size, width),
        **others,
        **_echoes(position, height, rival),
        **_among_all(size, height > 0, width, others),
        **_spectrum(refined, looks, size, others),
    }
    return {
        name: np.full(len(rows), one, float).clip(-HUGE, HUGE) for name, one in features.items()
    }


def _against_noise(refined: Refinement, size: np.ndarray) -> Features:
    rows, survey = refined.rows, refined.survey
    ridge = refined.model.noise.at(rows["position"])
    height = size / (survey.by_chance * refined.leniency(rows["position"]))
    tests = {name: np.nan_to_num(rows[name], nan=20) for name in ("support", "evidence")}
    return {
        "height": height,
        "over_ridge": height / ridge,
        "ridge": ridge,
        "background": refined.planes.background_at(rows["position"])
        / refined.model.noise.sd
        / size,
        **{name: test * survey.significance / survey.by_chance for name, test in tests.items()},
    }


def _shape(refined: Refinement, looks: Looks, size: np.ndarray, width: np.ndarray) -> Features:
    return {
        "misfit": looks.under / size,
        "clutter": looks.around / size,
        "narrowest": width.min(axis=1),
        "broadest": width.max(axis=1),
        "direct_width": width[:, refined.planes.direct_axis],
        "unusual_width": (np.log(width) / refined.model.width_spread.clip(0.03)).mean(axis=1),
        **dict(zip(OUTLINE, looks.outline.T, strict=True)),
    }


def _company(
    refined: Refinement, position: np.ndarray, width: np.ndarray, height: np.ndarray
) -> Features:
    table, direct = refined.model.table, refined.planes.direct_axis
    order = [*np.delete(np.arange(width.shape[1]), direct), direct]
    position, width = (np.ascontiguousarray(values[:, order]) for values in (position, width))
    batches = np.array_split(np.arange(len(height)), 1 + len(height) // ROWS_PER_TASK)
    shared = position, width, height, (table.period / table.typical_fwhm)[order]
    found = refined.executor.map("inspect", _company_of, batches, *shared)
    return dict(zip(COMPANY, np.concatenate(found).T, strict=True))


def _company_of(*arguments: np.ndarray) -> np.ndarray:
    """A kernel itself would travel to other ranks as code, and be compiled there."""
    return company(*arguments)


def _echoes(position: np.ndarray, height: np.ndarray, rival: np.ndarray) -> Features:
    """Sidebands and bad shims put like components at like offsets from all tall peaks."""
    size, ratio = np.abs(height), height / height[rival]
    beside = np.flatnonzero(np.abs(ratio) < 1)
    offset = (position - position[rival]) / SAME_OFFSET
    places = np.column_stack([np.log2(np.abs(ratio)), 2 * np.sign(ratio), offset])[beside]
    echoes = np.bincount(beside[close_pairs(places)[0].ravel()], minlength=len(size))
    as_tall = len(size) - np.searchsorted(np.sort(size), size[rival] / 2)
    return {"echoes": echoes, "echoes_per_rival": echoes / (as_tall + 3)}


def _among_all(
    size: np.ndarray, positive: np.ndarray, width: np.ndarray, others: Features
) -> Features:
    """Where true peaks have one sign, those of the other show how many like them are false."""
    volume, share = size * width.prod(axis=1), size[positive].sum() / size.sum()
    tallest = others["tallest_in_column"].clip(1)
    return {
        "height_among_peaks": size / _typical(size),
        "volume_among_peaks": volume / _typical(volume),
        "rank": (np.argsort(np.argsort(size, kind="stable")) + 0.5) / len(size),
        "share_of_sign": np.where(positive, share, 1 - share),
        "opposed_by_height": _opposed(size, positive),
        "opposed_by_column": _opposed(1 / tallest, others["opposed_in_column"] < tallest),
    }


def _opposed(size: np.ndarray, side: np.ndarray) -> np.ndarray:
    """Among those of like size, the count on the other side over that on its own."""

    def as_large(sizes: np.ndarray) -> np.ndarray:
        sizes = np.sort(sizes)
        return np.searchsorted(sizes, 2 * size) - np.searchsorted(sizes, size / 1.5) + 0.5

    one, other = as_large(size[side]), as_large(size[~side])
    return np.where(side, other / one, one / other)


def _spectrum(refined: Refinement, looks: Looks, size: np.ndarray, others: Features) -> Features:
    """What its strong peaks show of the spectrum's troubles."""
    model, planes = refined.model, refined.planes
    strong = size >= _typical(size) / 2
    distance, alike = others["nearest_distance"], others["nearest_height"] > 0
    beside = (distance >= SPLIT) & (distance < BESIDE)
    shares = {
        "splitting": (distance < SPLIT) & alike,
        "flanked": beside & alike,
        "flanked_in_column": beside & (others["rival_along_direct"] < 0.1),
        "undershooting": (distance < 2 * BESIDE) & ~alike,
    }
    across, along = looks.outline[:, -2:].T
    medians = {
        "typical_height": size / refined.survey.by_chance,
        "typical_misfit": looks.under / size,
        "typical_residual": looks.under,
        "typical_ridge": model.noise.at(refined.rows["position"]),
        "typical_ripple": along / (across + 1e-9),
    }
    cells = np.delete(planes.shape / model.table.typical_fwhm, planes.direct_axis).prod()
    return {
        **{name: one[strong].sum() / (strong.sum() + 5) for name, one in shares.items()},
        **{name: np.median(one[strong]) for name, one in medians.items()},
        "column_filled": (others["peers_in_column"] + others["opposed_peers_in_column"]) / cells,
        "strong_peaks": strong.sum().clip(max=MANY),
        "faint_per_strong": len(size) / (strong.sum() + 3),
        "dimensions": np.array(len(planes.axes)),
        "magnitude": np.array(refined.survey.magnitude),
        "mismatch": np.array(model.core_mismatch),
        "points_per_fwhm": model.table.typical_fwhm.min(),
    }


def _typical(size: np.ndarray) -> float:
    """The size that half of all signal exceeds; a median would follow the artefacts' number."""
    size = np.sort(size)
    return float(size[np.searchsorted(np.cumsum(size), size.sum() / 2)])
