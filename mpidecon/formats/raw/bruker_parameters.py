"""What the parameter files of a Bruker experiment say about its axes."""

import math
from pathlib import Path

from mpidecon.core.acquisition import DIRECT_MODE, Scale, TimeAxis
from mpidecon.core.axis import nucleus_of
from mpidecon.core.errors import InputError
from mpidecon.core.spectrum import MAX_DIMENSIONS
from mpidecon.formats.raw.files import COPY_AGAIN
from mpidecon.formats.raw.referencing import (
    indirect_scale,
    is_aqueous,
    scale_from_carrier,
    scale_from_zero,
    water_ppm,
)
from mpidecon.formats.spectra.jcamp_records import BrukerFile, Parameters, read_records

DIRECT_MODES = {0: "qf (AQ_mod 0)", 1: DIRECT_MODE, 2: "qseq (AQ_mod 2)", 3: DIRECT_MODE}
QF = 1
INDIRECT_MODES = {  # by FnMODE
    0: "undefined (FnMODE 0)",
    QF: "series",
    2: "QSEQ (FnMODE 2)",
    3: "tppi",
    4: "states",
    5: "states-tppi",
    6: "echo-antiecho",
    7: "series",
}
MAGNITUDE = "magnitude (FnMODE 1, QF)"
YES = ("yes", "true", "1")
LOCKED_WATER_PPM = 4.7  # where the lock puts water at any temperature
ON_WATER_PPM = 0.1
MOST_CORRECTION_PPM = 5.0  # TMS and DSS lie 2.7 ppm apart for 13C
FIRST_WITH_GROUP_DELAY = 14  # DSPFVS


class Experiment:
    """Dimensions are numbered like the files: 0 for acqus, 1 for acqu2s, and so on."""

    def __init__(self, data: Path) -> None:
        self.data = data
        self.direct = self._read(0)
        present = sum(self._path(n).is_file() for n in range(1, MAX_DIMENSIONS + 1))
        further = self.direct.whole("PARMODE", range(8), present) if data.name == "ser" else 0
        self.acquisition = [self.direct, *map(self._read, range(1, further + 1))]
        self.files = [parameters.path for parameters in self.acquisition]
        self.processing = [self._read_processing(number) for number in range(further + 1)]

    def slowest_first(self) -> list[int]:
        numbers = list(range(len(self.acquisition)))[::-1]
        sequence = self.direct.whole("AQSEQ", range(64), default=0)
        if not sequence or len(numbers) < 3:
            return numbers
        if (sequence, len(numbers)) == (1, 3):
            return [1, 2, 0]
        raise InputError(
            f"{self.data}: the order AQSEQ {sequence} is not supported in {len(numbers)} "
            "dimensions; process it with TopSpin"
        )

    def axis(self, number: int) -> TimeAxis:
        parameters, mode = self.acquisition[number], self._mode(number)
        nucleus = _nucleus(parameters, 1)
        # SW_h is not kept up to date for indirect axes in older data.
        sweeps = [parameters.number("$SW_h"), parameters.number("$SW") * parameters.number("$SFO1")]
        sweep = next((hz for hz in sweeps[:: -1 if number else 1] if hz > 0), math.nan)
        scale = self._scale(parameters, 1, self.processing[number])
        return TimeAxis(
            "series" if mode == "series" else nucleus or f"F{len(self.acquisition) - number}",
            parameters.whole("TD", range(1 if number else 2, 2**31)),
            mode,
            sweep,
            *scale,
            nucleus=nucleus,
            reverse=number > 0 and self.processing[number].text("$REVERSE").lower() in YES,
        )

    def channels(self) -> dict[str, Scale]:
        direct = self.direct
        return {_nucleus(direct, n): self._scale(direct, n, Parameters([])) for n in (4, 3, 2, 1)}

    def group_delay(self) -> float:
        direct = self.direct
        delay, firmware = direct.number("$GRPDLY", 0), direct.number("$DSPFVS", 0)
        decimation = direct.number("$DECIM", 1)
        if delay > 0:
            return delay
        if not direct.number("$DIGMOD", 1) or decimation <= 1:
            return 0.0
        if not 0 < firmware < FIRST_WITH_GROUP_DELAY:
            return 0.0
        from nmrglue.fileio.bruker import bruker_dsp_table  # slow to import

        if decimation not in bruker_dsp_table.get(firmware, ()):
            raise InputError(
                f"{direct.path}: the digital filter of DSPFVS {firmware:g} and DECIM "
                f"{decimation:g} is not known; convert the data with NMRPipe first"
            )
        return bruker_dsp_table[firmware][decimation]

    def _mode(self, number: int) -> str:
        if not number:
            code = self.direct.whole("AQ_mod", range(64), default=3)
            return DIRECT_MODES.get(code, f"AQ_mod {code}")
        code = self.acquisition[number].whole("FnMODE", range(64), default=0)
        # Older experiments record the mode only with their processing.
        if not code and (recorded := self.processing[number].number("$MC2")) in range(6):
            code = int(recorded) + 1
        transformed = self.processing[number].number("$FT_mod", 0)
        named = len(self.acquisition) == 2 and "qf" in self.direct.text("$PULPROG").lower()
        if code == QF and (transformed or named):
            return MAGNITUDE
        return INDIRECT_MODES.get(code, f"FnMODE {code}")

    def _scale(self, parameters: Parameters, channel: int, processing: Parameters) -> Scale:
        """The user's own referencing if there is one; else, in water, that of DSS."""
        own, by_user = _own_scale(parameters, channel, processing)
        direct = self.direct
        protons = [n for n in (1, 2, 3, 4) if _nucleus(direct, n) == "1H"]
        if by_user or not protons or not is_aqueous(direct.text("$SOLVENT")):
            return own
        of_proton = self.processing[0] if protons[0] == 1 else Parameters([])
        proton, by_user = _own_scale(direct, protons[0], of_proton)
        if not by_user and abs(proton.carrier_ppm - LOCKED_WATER_PPM) < ON_WATER_PPM:
            proton = scale_from_carrier(_carrier_mhz(proton), water_ppm(direct.number("$TE")))
        scale = indirect_scale(_nucleus(parameters, channel), _carrier_mhz(own), proton)
        return scale if abs(scale.carrier_ppm - own.carrier_ppm) < MOST_CORRECTION_PPM else own

    def _path(self, number: int, stem: str = "acqu") -> Path:
        return self.data.with_name(f"{stem}{number + 1 if number else ''}s")

    def _read(self, number: int) -> BrukerFile:
        return BrukerFile(self.data, self._path(number).name, COPY_AGAIN)

    def _read_processing(self, number: int) -> Parameters:
        path = self.data.parent / "pdata" / "1" / self._path(number, "proc").name
        if not (path.is_file() and path.stat().st_size):
            return Parameters([])
        self.files.append(path)
        return Parameters(read_records(path))


def _nucleus(parameters: Parameters, channel: int) -> str:
    return nucleus_of(parameters.text(f"$NUC{channel}"))


def _own_scale(parameters: Parameters, channel: int, processing: Parameters) -> tuple[Scale, bool]:
    """The scale that TopSpin shows, and whether a user has referenced it."""
    base, offset = parameters.number(f"$BF{channel}"), parameters.number(f"$O{channel}", 0) * 1e-6
    carrier = parameters.number(f"$SFO{channel}", base + offset)
    base = base if base > 0 else carrier - offset
    chosen = processing.number("$SF")
    by_user = 1e-9 * base < abs(chosen - base) < 5e-5 * base
    return scale_from_zero(carrier, chosen if by_user else base), by_user


def _carrier_mhz(scale: Scale) -> float:
    return scale.mhz * (1 + scale.carrier_ppm * 1e-6)
