"""Deconvolve each block with its halo, and keep the sources that it owns."""

from dataclasses import dataclass

import numpy as np

from mpidecon.kernels.deconvolution import Convergence, deconvolve, widened_lines
from mpidecon.kernels.islands import islands
from mpidecon.kernels.patch import SignalModel
from mpidecon.kernels.peaks import Sources, strongest_plane
from mpidecon.kernels.skirts import in_skirts
from mpidecon.parallel.executor import Executor
from mpidecon.partition.blocks import Block
from mpidecon.partition.plan import Plan, SearchArea
from mpidecon.partition.planes import Planes
from mpidecon.picking.settings import EFFORTS, Settings

ISLAND_GAP = 0.5  # FWHM
FAINTEST_SOURCE = 0.02  # of the floor
LARGE_ISLAND, CORE_HEIGHT = 3000, 0.01  # points; of its tallest one


@dataclass(frozen=True)
class Method:
    """The settings of UnidecNMR, with the defaults filled in."""

    fac: float
    convergence: Convergence
    skirts: bool

    @classmethod
    def of(cls, settings: Settings, dimensions: int) -> "Method":
        iterations, tolerance = EFFORTS[settings.effort]
        if settings.convergence is not None:
            tolerance = settings.convergence
        fac = settings.fac or (1.4 if dimensions <= 2 else 1.6)
        return cls(
            fac,
            Convergence(int(settings.iterations or iterations), float(tolerance)),
            not settings.refine,
        )


def deconvolve_blocks(
    planes: Planes, executor: Executor, model: SignalModel, plan: Plan, method: Method
) -> list[Sources]:
    # Threads take a block each. Those that this leaves idle go to the transforms.
    fft_threads = max(1, executor.threads * executor.ranks // max(1, len(plan.blocks)))
    shared = planes, model, plan.area, method, min(fft_threads, executor.threads)
    costs = [block.cost for block in plan.blocks]
    return executor.map(
        "deconvolve", _deconvolve_block, plan.blocks, *shared, costs=costs, threaded=True
    )


def _deconvolve_block(
    planes: Planes, model: SignalModel, area: SearchArea, method: Method, threads: int, block: Block
) -> Sources:
    fwhm = model.table.typical_fwhm
    start, stop = block.with_halo(method.fac * fwhm, planes.shape)
    points, values = area.signal_in(planes, model.noise, start, stop)
    intensity = strongest_plane(values.T)
    above = np.abs(intensity) > area.floor * model.noise.at(points)
    if not method.skirts:  # refinement searches them again, once their peaks are subtracted
        above &= ~in_skirts(model.table, points, np.abs(intensity))
    owned = block.owns(points)
    lines = widened_lines(model.table, method.fac)
    cell = np.maximum(1, np.rint(ISLAND_GAP * fwhm)).astype(int)

    strength = np.zeros(len(points), np.float32)
    for sign in (1, -1):
        rows = np.flatnonzero(above & (sign * intensity > 0))
        found = [rows[island] for island in islands(points[rows], cell)]
        if not method.skirts:
            found = [part for whole in found for part in _cores(whole, points, intensity, cell)]
        for members in found:
            if len(members) == 1:
                strength[members] = intensity[members]
            elif owned[members].any():
                size = (sign * intensity[members]).astype(np.float32)
                strength[members] = sign * deconvolve(
                    points[members], size, lines, method.convergence, threads
                )
    kept = owned & (np.abs(strength) > FAINTEST_SOURCE * area.floor)
    return Sources(points[kept], strength[kept], values[kept])


def _cores(
    members: np.ndarray, points: np.ndarray, intensity: np.ndarray, cell: np.ndarray
) -> list[np.ndarray]:
    """A large island less the tails that join its tall peaks, since its cost is quadratic."""
    if len(members) <= LARGE_ISLAND:
        return [members]
    size = np.abs(intensity[members])
    members = members[size > CORE_HEIGHT * size.max()]
    return [members[island] for island in islands(points[members], cell)]
