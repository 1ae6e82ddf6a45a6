"""The phase of a short stretch of spectrum, from the lines that fit it best.

Unlike the phase at a top, it is not swayed by neighbours, and it comes with its error. A stretch
is a few points k of a transform with no window and no zero filling, whose noise is white:

    S_k = exp(i phase) sum_j a_j integral_0^1 (1 + c t^2) exp((2 pi i (k - f_j) - r_j) t) dt

The time t is in acquisition times, and so places f are in points. Heights a are positive, since
two lines of opposite sign would pass for dispersion. The curvature c lets lines be doublets or
Gaussians, and keeps them symmetric. A complex straight line, the background, stands for the tails
of the lines outside. Parameters are held as [stretch, (phase, c, a, f, r, a, f, r, ...)].
"""

import numpy as np

REACH = 16  # points to either side of a stretch's centre
POINTS = np.arange(-REACH, REACH + 1)
BACKGROUND = np.linalg.qr(np.vander(POINTS, 2))[0]
FREEDOM = 2 * (len(POINTS) - BACKGROUND.shape[1])
MOST_LINES, STEPS = 8, 12
LEAST_GAIN = 12.0  # of a further line, in units of the noise's variance
RATES, LEAST_HEIGHT = (0.1, 40.0), 1e-6
HEIGHT, PLACE, RATE = (np.s_[:, first::3] for first in (2, 3, 4))
PLACES = np.arange(-REACH, REACH + 0.1, 0.25)  # where new lines are tried
CENTRAL = np.abs(PLACES) <= 2


def stretch_phases(stretches: np.ndarray, rate: float) -> tuple[np.ndarray, np.ndarray]:
    """The phase of each `stretches[stretch, point]` and its standard error, in degrees.

    Each has a line near its centre, and `rate` is typical. Lines are added one by one, and the
    number counts that fits best for its cost.
    """
    data = _without_background(stretches.astype(complex))
    data /= np.abs(data).max(axis=1, keepdims=True) + 1e-300
    typical = _without_background(_moments(PLACES, np.array(rate))[0])
    matches = data @ typical[CENTRAL].conj().T
    start = np.angle(matches[np.arange(len(data)), np.abs(matches).argmax(axis=1)])
    parameters = np.column_stack([start, np.zeros(len(data))])
    residual = data * np.exp(-1j * start[:, None])
    best = np.full((3, len(data)), np.inf)
    for lines in range(1, MOST_LINES + 1):
        parameters = np.column_stack([parameters, _next_line(residual, typical, rate)])
        parameters, residual, slopes = _fitted(data, parameters)
        squares = np.linalg.norm(residual, axis=1) ** 2 + 1e-12
        variance = squares / (FREEDOM - parameters.shape[1])
        error = np.sqrt(variance * np.linalg.inv(_normal(slopes, 1e-9))[:, 0, 0])
        cost = FREEDOM * np.log(squares) + LEAST_GAIN * lines
        best = np.where(cost < best[0], [cost, parameters[:, 0], error], best)
    return np.degrees(best[1]), np.degrees(best[2])


def _next_line(residual: np.ndarray, typical: np.ndarray, rate: float) -> np.ndarray:
    """The typical one that takes most from the residual."""
    norms = np.linalg.norm(typical, axis=1)
    matches = (residual @ typical.conj().T).real / norms
    best = matches.argmax(axis=1)
    heights = (matches.max(axis=1) / norms[best]).clip(LEAST_HEIGHT)
    return np.column_stack([heights, PLACES[best], np.full(len(best), rate)])


def _fitted(data: np.ndarray, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By Levenberg-Marquardt steps, for all stretches at once. With the residual and slopes."""
    damping = np.full((len(data), 1, 1), 0.01)
    residual, slopes = _linearised(data, parameters)
    for _ in range(STEPS):
        gradient = (slopes.conj() @ residual[..., None]).real
        tried = parameters + np.linalg.solve(_normal(slopes, damping), gradient)[..., 0]
        tried[HEIGHT], tried[RATE] = tried[HEIGHT].clip(LEAST_HEIGHT), tried[RATE].clip(*RATES)
        new_residual, new_slopes = _linearised(data, tried)
        better = np.linalg.norm(new_residual, axis=1) < np.linalg.norm(residual, axis=1)
        for old, new in (parameters, tried), (residual, new_residual), (slopes, new_slopes):
            old[better] = new[better]
        damping *= np.where(better, 0.2, 10)[:, None, None]
    return parameters, residual, slopes


def _linearised(data: np.ndarray, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The phased residual, and the model's slopes as [stretch, parameter, point]."""
    heights, curvature = parameters[HEIGHT][..., None], parameters[:, 1, None, None]
    moments = _moments(parameters[PLACE], parameters[RATE])
    shapes = moments[0] + curvature * moments[2]
    changes = heights * (moments[1] + curvature * moments[3])
    model, bend = (heights * shapes).sum(axis=1), (heights * moments[2]).sum(axis=1)
    of_lines = np.stack([shapes, -2j * np.pi * changes, -changes], axis=2)
    slopes = [1j * model[:, None], bend[:, None], np.concatenate(of_lines.swapaxes(0, 1), axis=1)]
    residual = data * np.exp(-1j * parameters[:, :1]) - _without_background(model)
    return residual, _without_background(np.hstack(slopes))


def _moments(places: np.ndarray, rates: np.ndarray) -> list[np.ndarray]:
    """The integrals of t^n exp(x t) for n up to 3, as [..., point]."""
    x = 2j * np.pi * (POINTS - places[..., None]) - rates[..., None]
    end = np.exp(x[..., :1])  # the same at every whole k
    moments = [(end - 1) / x]
    for power in (1, 2, 3):
        moments.append((end - power * moments[-1]) / x)
    return moments


def _without_background(values: np.ndarray) -> np.ndarray:
    return values - values @ BACKGROUND @ BACKGROUND.T


def _normal(slopes: np.ndarray, damping: float | np.ndarray) -> np.ndarray:
    normal = slopes.view(float) @ slopes.view(float).swapaxes(1, 2)
    return normal + np.eye(normal.shape[1]) * (damping * normal + 1e-12)
