"""Raw data with known peaks, as each spectrometer stores them. Nothing here uses the readers."""

import itertools
import math
import struct
from dataclasses import dataclass, replace

import numpy as np

from mpidecon.core.peaklist import PeakList, numbered

PROTON_MHZ = 600.13
RATIOS = {"1H": 1.0, "13C": 0.251449530, "15N": 0.101329118}
FNMODE = {"series": 1, "tppi": 3, "states": 4, "states-tppi": 5, "echo-antiecho": 6}
DECAY_PER_PLANE = 0.7


@dataclass(frozen=True)
class Dimension:
    """`p0` and `p1` are the phases that correct it. Points are complex, except in a series."""

    nucleus: str
    points: int
    mode: str = "states"
    carrier: float = 0.0
    sweep_ppm: float = 1.0
    width_hz: float = 15.0
    p0: float = 0.0
    p1: float = 0.0

    @property
    def mhz(self):
        return PROTON_MHZ * RATIOS[self.nucleus]

    @property
    def sweep_hz(self):
        return self.sweep_ppm * self.mhz

    @property
    def carrier_mhz(self):
        return self.mhz * (1 + self.carrier * 1e-6)

    @property
    def rows(self):
        return self.points * (1 if self.mode == "series" else 2)

    def signal(self, ppm, dwells):
        offsets = (ppm[:, None] - self.carrier) / self.sweep_ppm
        rate = 2j * np.pi * offsets - np.pi * self.width_hz / self.sweep_hz
        return np.exp(rate * (dwells + self.p1 / 360) - 1j * np.radians(self.p0 + self.p1 / 2))

    def modulation(self, ppm, sense):
        """As [peak, row]. `sense` is the direction in which the pulse's phase steps."""
        row = np.arange(self.rows)
        if self.mode == "series":
            return np.tile(DECAY_PER_PLANE**row, (len(ppm), 1))
        signal = self.signal(ppm, row / 2 if self.mode == "tppi" else row // 2)
        if self.mode == "echo-antiecho":
            return np.where((row % 2 == 1) == (sense > 0), signal, signal.conj()) / 2
        steps = row % 2 if self.mode == "states" else row
        return (signal * np.exp(-0.5j * np.pi * sense * steps)).real


def proton(points=256, **more):
    return Dimension("1H", points, "direct", **({"carrier": 8.2, "sweep_ppm": 5.0} | more))


def nitrogen(points=48, mode="states", **more):
    return Dimension("15N", points, mode, 118.0, 32.0, **more)


def carbon(points=32, mode="states", **more):
    return Dimension("13C", points, mode, 55.0, 28.0, **more)


def series(planes):
    return Dimension("1H", planes, "series")


@dataclass
class Experiment:
    """Dimensions run slowest first. Heights are roughly in noise sd of the finished spectrum."""

    dimensions: list
    peaks: int = 12
    heights: tuple = (40, 200)
    seed: int = 0
    sampled: float = 1.0
    water: float = 0.0

    def __post_init__(self):
        rng = np.random.default_rng(self.seed)
        self.frequencies = [d for d in self.dimensions if d.mode != "series"]
        places, apart = [], 4 / np.array([d.points for d in self.frequencies])
        apart[-1] = max(apart[-1], 3 * self.direct.width_hz / self.direct.sweep_hz)
        while len(places) < self.peaks:
            place = rng.uniform(-0.4, 0.4, len(apart))
            clear = not self.water or abs(place[-1]) > 0.1
            if clear and all((np.abs(place - other) > apart).any() for other in places):
                places.append(place)
        self.ppm = [d.carrier for d in self.frequencies] + np.array(places).reshape(
            -1, len(apart)
        ) * [d.sweep_ppm for d in self.frequencies]
        self.height = np.exp(rng.uniform(*np.log(self.heights), self.peaks))
        self.schedule = self._schedule(rng) if self.sampled < 1 else None

    @property
    def direct(self):
        return self.dimensions[-1]

    @property
    def truth(self):
        fwhm = [d.sweep_ppm / d.points + d.width_hz / d.mhz for d in self.frequencies]
        widths = numbered("fwhm{}", np.tile(fwhm, (self.peaks, 1)))
        return PeakList(self.ppm, None, {"height": self.height, **widths})

    def _schedule(self, rng):
        """Denser at early times, in random order, as [sample, axis] with the slowest first."""
        sizes = [d.points for d in self.frequencies[:-1]]
        grid = np.argwhere(np.ones(sizes, bool))
        density = np.exp(-1.5 * (grid / sizes).sum(axis=1))[1:-1]
        count = round(self.sampled * len(grid)) - 2
        chosen = 1 + rng.choice(len(density), count, replace=False, p=density / density.sum())
        return grid[[0, len(grid) - 1, *chosen]]

    def rows(self):
        """Of every FID on each indirect axis, in Bruker's and NMRPipe's order."""
        indirect = self.dimensions[:-1]
        if self.schedule is None:
            return np.argwhere(np.ones([d.rows for d in indirect], bool))
        parts = np.argwhere(np.ones([2] * self.schedule.shape[1], bool))
        rows = (2 * self.schedule[:, None] + parts).reshape(-1, parts.shape[1])
        planes = itertools.product(*(range(d.rows) for d in indirect if d.mode == "series"))
        return np.array([(*plane, *row) for plane in planes for row in rows])

    def fids(self, rows, sense=1, delay=0.0):
        """Yields blocks of FIDs, on noise of sd 1."""
        shifts = iter(self.ppm.T)
        ppm = [self.ppm[:, 0] if d.mode == "series" else next(shifts) for d in self.dimensions]
        factors = [d.modulation(p, sense) for d, p in zip(self.dimensions[:-1], ppm, strict=False)]
        time = np.arange(self.direct.points + math.ceil(delay))
        lines = self.direct.signal(ppm[-1], time) * (self.height / self._gain())[:, None]
        water = self.water * np.exp(time * (0.003j - 0.004))
        lines, water = _delayed(lines, delay), _delayed(water[None], delay)
        rng = np.random.default_rng(self.seed + 1)
        for block in np.array_split(rows, -(-len(rows) // 2048)):
            weights = math.prod(
                (factor[:, row] for factor, row in zip(factors, block.T, strict=True)),
                start=np.ones((self.peaks, len(block))),
            )
            noise = rng.standard_normal((len(block), 2 * len(time))).view(complex)
            yield weights.T @ lines + noise + water * rng.normal(1, 0.05, (len(block), 1))

    def _gain(self):
        gain = math.sqrt(self.sampled)
        for d in self.frequencies:
            window = np.cos(np.linspace(0, np.pi / 2, d.points)) ** 2
            decay = np.exp(-np.pi * d.width_hz / d.sweep_hz * np.arange(d.points))
            gain *= (
                window @ decay / np.linalg.norm(window) / (1 + 0.41 * (d.mode == "echo-antiecho"))
            )
        return gain


def _delayed(signals, delay):
    """As an ideal digital filter leaves them: later, and ringing before they begin."""
    if not delay:
        return signals
    points = signals.shape[1]
    spectra = np.fft.fft(signals * np.where(np.arange(points), 1, 0.5), 4 * points)
    return np.fft.ifft(spectra * np.exp(-2j * np.pi * delay * np.fft.fftfreq(4 * points)))[
        :, :points
    ]


def write_parameters(path, **values):
    lines = (f"##${name}= {value}\n" for name, value in values.items() if value is not None)
    path.write_text("##TITLE= Parameter file\n" + "".join(lines) + "##END=\n")


def write_schedule(experiment, path):
    if experiment.schedule is not None:
        np.savetxt(path, experiment.schedule[:, ::-1], "%d")


def write_bruker(experiment, folder, *, dtype="<i4", delay=67.984, exchanged=False, **acqus):
    folder.mkdir(parents=True, exist_ok=True)
    *indirect, direct = experiment.dimensions
    direct = replace(direct, points=direct.points + math.ceil(delay))
    sparse, dtype = experiment.schedule is not None, np.dtype(dtype)
    for number, d in enumerate([direct, *(indirect if exchanged else indirect[::-1])], start=1):
        values = {
            "NUC1": f"<{d.nucleus}>", "BF1": d.mhz, "SFO1": d.carrier_mhz, "O1": d.carrier * d.mhz,
            "SW_h": d.sweep_hz, "SW": d.sweep_hz / d.carrier_mhz, "TD": d.rows, "NusTD": d.rows,
            "FnMODE": FNMODE.get(d.mode, 0),
        }  # fmt: skip
        if number == 1:
            values |= {
                "PARMODE": len(indirect), "AQ_mod": 3, "AQSEQ": int(exchanged), "GRPDLY": delay,
                "DECIM": 2000, "DSPFVS": 20, "BYTORDA": int(dtype.str[0] == ">"), "NC": -8,
                "DTYPA": 2 * (dtype.kind == "f"), "FnTYPE": 2 * sparse, **acqus,
            }  # fmt: skip
        write_parameters(folder / f"acqu{number if number > 1 else ''}s", **values)
    with (folder / ("ser" if indirect else "fid")).open("wb") as file:
        for block in experiment.fids(experiment.rows(), delay=delay):
            padding = -direct.rows % (1024 // dtype.itemsize)
            np.pad(256 * block.view(float), ((0, 0), (0, padding))).astype(dtype).tofile(file)
    write_schedule(experiment, folder / "nuslist")
    return folder


def write_varian(experiment, folder, *, dtype=">f4", first_phase_slowest=True, **more):
    """The increments are the outer loops, and the arrayed parameters the inner ones."""
    folder.mkdir(parents=True, exist_ok=True)
    *indirect, direct = experiment.dimensions
    channels = {"1H": "sfrq", "13C": "dfrq", "15N": "dfrq2"}
    zero = direct.sweep_hz / 2 - direct.carrier * direct.mhz
    values = {"tn": "H1", "dn": "C13", "dn2": "N15", "sw": direct.sweep_hz, "rfl": zero, "rfp": 0}
    arrayed, places = {}, [n for n, d in enumerate(indirect) if d.mode != "series"][::-1]
    for number, place in enumerate(places, start=1):
        d, suffix = indirect[place], str(number) * (number > 1)
        real = d.mode == "tppi"
        values |= {
            channels[d.nucleus]: d.carrier_mhz, f"refsource{number}": channels[d.nucleus],
            f"ni{suffix}": d.points * (1 + real), f"sw{number}": d.sweep_hz * (1 + real),
            f"phase{suffix}": [3] if real else [1, 2],
            f"f{number}coef": "1 0 -1 0 0 -1 0 -1" * (d.mode == "echo-antiecho"),
        }  # fmt: skip
        arrayed |= {} if real else {f"phase{suffix}": place}
    arrayed = dict(list(arrayed.items())[:: 1 if first_phase_slowest else -1])
    for place, d in enumerate(indirect):
        if d.mode == "series":
            values["relaxT"], arrayed = list(range(d.rows)), {"relaxT": place} | arrayed
    values |= {"sfrq": direct.carrier_mhz, "array": ",".join(arrayed)} | more
    entries = []
    for name, value in values.items():
        cells = [f'"{value}"'] if isinstance(value, str) else np.atleast_1d(value).tolist()
        entries.append(
            f"{name} 1 1 1e9 -1e9 0 2 1 0 1 64\n{len(cells)} {' '.join(map(str, cells))}\n0\n"
        )
    (folder / "procpar").write_text("".join(entries))

    rows = experiment.rows()
    inner = [rows[:, n] % (2 if n in places else indirect[n].rows) for n in arrayed.values()]
    outer = [rows[:, n] // (2 if n in arrayed.values() else 1) for n in places[::-1]]
    if experiment.schedule is not None:
        outer = [np.arange(len(rows)) // 2 ** len(places)]
    rows = rows[np.lexsort([np.zeros(len(rows)), *(outer + inner)[::-1]])]
    dtype = np.dtype(dtype)
    size, status = direct.rows * dtype.itemsize, {"f4": 0xC9, "i4": 0x45, "i2": 0x41}[dtype.str[1:]]
    with (folder / "fid").open("wb") as file:
        sizes = len(rows), 1, direct.rows, dtype.itemsize, size, size + 28
        file.write(struct.pack(">6i2hi", *sizes, 0, status, 1))
        for fid in itertools.chain.from_iterable(experiment.fids(rows, sense=-1)):
            file.write(bytes(28) + (16 * fid.conj().view(float)).astype(dtype).tobytes())
    write_schedule(experiment, folder / "sampling.sch")
    return folder


def write_pipe(experiment, folder, *, name="test.fid"):
    """A name with %03d gives a file per plane. Sparse data are expanded with blank FIDs."""
    from nmrglue import pipe

    folder.mkdir(parents=True, exist_ok=True)
    header, fastest_first = pipe.create_empty_dic(), experiment.dimensions[::-1]
    tppi = any(d.mode == "tppi" for d in fastest_first)
    header |= {
        "FDDIMCOUNT": len(fastest_first),
        "FD2DPHASE": 2 - tppi,
        "FDPIPEFLAG": "%" not in name,
    }
    sizes = ("FDSIZE", "FDSPECNUM", "FDF3SIZE", "FDF4SIZE")
    for d, size, number in zip(fastest_first, sizes, (2, 1, 3, 4), strict=False):
        fields = {
            "LABEL": "TAU" if d.mode == "series" else d.nucleus, "SW": d.sweep_hz, "OBS": d.mhz,
            "CAR": d.carrier, "QUADFLAG": d.mode in ("series", "tppi"), "FTFLAG": 0,
            "AQSIGN": 2 * (d.mode == "states-tppi"),
        }  # fmt: skip
        header |= {f"FDF{number}{field}": value for field, value in fields.items()}
        header[size] = d.points if d.mode == "direct" else d.rows
    rows = experiment.rows()
    data = np.zeros([d.rows for d in experiment.dimensions], np.float32)
    fids = np.concatenate(list(experiment.fids(rows)))
    data[tuple(rows.T)] = np.hstack([fids.real, fids.imag])
    for number, part in enumerate(data.reshape(-1, *data.shape[-2:]) if "%" in name else [data], 1):
        path = folder / (name % number if "%" in name else name)
        path.write_bytes(pipe.dic2fdata(header).tobytes() + part.tobytes())
    write_schedule(experiment, folder / "nuslist")
    return folder / name


WRITERS = {"bruker": write_bruker, "varian": write_varian, "pipe": write_pipe}
