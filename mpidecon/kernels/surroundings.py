"""What surrounds a component: in the data, and among the other components."""

import math

import numpy as np

from mpidecon.kernels.jit import kernel
from mpidecon.kernels.lines import line_value, nearest_image
from mpidecon.kernels.lineshape import TYPICAL_ROW, LineTable

FAR = 10.0  # FWHM
NEARBY = 4.0  # FWHM
PROBE = 0.45  # of its own FWHM: where the flanks of a component are read
OUTLINE = (
    "top",
    "bluntest",
    "sharpest",
    "lopsided",
    "pedestal",
    "ripple_direct",
    "ripple_indirect",
)
COMPANY = (
    "rival_distance", "rival_height", "rival_along_direct", "rival_off_axis", "rival_width",
    "nearest_distance", "nearest_height",
    "long_tails", "short_tails",
    "tallest_in_row", "tallest_in_strip", "tallest_in_column", "opposed_in_column",
    "peers_nearby", "opposed_nearby", "peers_in_column", "opposed_peers_in_column", "peers_in_row",
    "rival",
)  # fmt: skip


@kernel
def outline(
    table: LineTable,
    data: np.ndarray,
    residual: np.ndarray,
    shape: np.ndarray,
    position: np.ndarray,
    broadening: np.ndarray,
    direct_axis: int,
) -> np.ndarray:
    """OUTLINE of a component, from flattened boxes that are divided by its height.

    `top` is the data over its own line at its centre. `bluntest` and `sharpest` are the least and
    the greatest such ratio of second differences, over the axes. `lopsided` is the greatest slope
    that is not its own, `pedestal` the greatest mean at 2 FWHM to either side, and a ripple the
    rms residual on a trace through it.
    """
    centre, at, own = np.empty(len(shape), np.int64), 0, 1.0
    for axis in range(len(shape)):
        centre[axis] = min(max(round(position[axis]), 0), shape[axis] - 1)
        at = at * shape[axis] + centre[axis]
        own *= max(line_value(table, axis, centre[axis] - position[axis], broadening[axis]), 0.2)
    bluntest, sharpest, lopsided, pedestal = np.inf, -np.inf, 0.0, -np.inf
    ripple_direct = ripple_indirect = 0.0
    stride = len(data)
    for axis in range(len(shape)):
        stride //= shape[axis]
        here, room = centre[axis], shape[axis] - 1 - centre[axis]
        offset, width = here - position[axis], broadening[axis]
        fwhm = table.fwhm[axis, TYPICAL_ROW] * math.exp(min(width, 0.7))
        step = max(1, round(PROBE * fwhm))
        back, ahead = min(step, here), min(step, room)
        gain = own / max(line_value(table, axis, offset, width), 0.2)
        before = gain * line_value(table, axis, offset - back, width)
        after = gain * line_value(table, axis, offset + ahead, width)
        seen_before, seen_after = data[at - back * stride], data[at + ahead * stride]
        sharpness = (2 * data[at] - seen_before - seen_after) / max(2 * own - before - after, 0.05)
        bluntest, sharpest = min(bluntest, sharpness), max(sharpest, sharpness)
        lopsided = max(lopsided, abs(seen_after - seen_before - after + before))
        step = round(2 * fwhm)
        ends = data[at - min(step, here) * stride] + data[at + min(step, room) * stride]
        pedestal = max(pedestal, ends / 2)
        squares = 0.0
        for point in range(-here, room + 1):
            squares += residual[at + point * stride] ** 2 / shape[axis]
        if axis == direct_axis:
            ripple_direct = math.sqrt(squares)
        else:
            ripple_indirect = max(ripple_indirect, math.sqrt(squares))
    out = np.empty(len(OUTLINE))
    out[0], out[1], out[2], out[3] = data[at] / own, bluntest, sharpest, lopsided
    out[4], out[5], out[6] = pedestal, ripple_direct, ripple_indirect
    return out


@kernel
def company(
    position: np.ndarray,
    width: np.ndarray,
    height: np.ndarray,
    period: np.ndarray,
    rows: np.ndarray,
) -> np.ndarray:
    """[row, COMPANY]. Lengths are in typical FWHM, and the direct axis comes last.

    Heights r are relative to the row's own. Its rival is the component of greatest
    |r| / (1 + 2 u^2)^2, at distance u. A row runs along the direct axis, a strip along one other
    axis, and a column along all others. Peers are counted with the weight min(r, 1 / r)^2.
    """
    last = position.shape[1] - 1
    out, gap = np.zeros((len(rows), len(COMPANY))), np.empty(last + 1)
    for place in range(len(rows)):
        own, found, influence = rows[place], out[place], 0.0
        found[0], found[5], found[18] = FAR, FAR, own
        for other in range(len(height)):
            gap[last] = abs(
                nearest_image(position[other, last] - position[own, last], period[last])
            )
            gap[0] = abs(nearest_image(position[other, 0] - position[own, 0], period[0]))
            if other == own or (min(gap[0], gap[last]) > FAR and (last or gap[0] > 6 * FAR)):
                continue
            ratio = height[other] / height[own]
            size = abs(ratio)
            squared = widest = in_strip = mean_width = 0.0
            long_tail = short_tail = size
            in_row = 1.0
            for axis in range(last + 1):
                gap[axis] = abs(
                    nearest_image(position[other, axis] - position[own, axis], period[axis])
                )
                squared += gap[axis] ** 2
                widest = max(widest, gap[axis])
                mean_width += width[other, axis] / (last + 1)
                distance = gap[axis] / width[other, axis]
                long_tail /= math.sqrt(1 + 4 * distance**2)
                short_tail /= 1 + 4 * distance**2
                if axis < last:
                    in_row /= (1 + 2 * distance**2) ** 2
                    in_strip = max(in_strip, (1 + 2 * distance**2) ** 2)
            in_column = (1 + 2 * (gap[last] / width[other, last]) ** 2) ** -2 if last else 0.0
            if squared < FAR**2 and size / (1 + 2 * squared) ** 2 > influence:
                influence, found[18] = size / (1 + 2 * squared) ** 2, other
                found[0], found[1] = math.sqrt(squared), ratio
                found[2] = gap[last] ** 2 / (squared + 1e-9)
                found[3], found[4] = math.sqrt(max(squared - widest**2, 0.0)), mean_width
            if squared < found[5] ** 2:
                found[5], found[6] = math.sqrt(squared), ratio
            found[7] += long_tail
            found[8] += short_tail
            found[9] = max(found[9], size * in_row)
            found[10] = max(found[10], size * in_column * in_row * in_strip)
            found[11] = max(found[11], size * in_column)
            found[12] = max(found[12], -ratio * in_column)
            peer, opposed = min(size, 1 / size) ** 2, int(ratio < 0)
            found[13 + opposed] += peer / (1 + (squared / NEARBY**2) ** 2)
            found[15 + opposed] += peer * in_column
            found[17] += peer * in_row if last else 0.0
    return out
