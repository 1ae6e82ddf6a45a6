"""Chemical shift scales from the spectrometer's frequencies."""

import math
import re

from mpidecon.core.acquisition import Scale

# Of 0 ppm, to that of 1H in DSS: Markley et al., J. Biomol. NMR 12, 1 (1998).
FREQUENCY_RATIO = {
    "1H": 1.0,
    "2H": 0.153506088,
    "13C": 0.251449530,
    "15N": 0.101329118,
    "31P": 0.404808636,
}
ROOM_KELVIN = 298.15
LIQUID_KELVIN = (263.0, 373.0)
WATER = re.compile(r"[hd]2[o0]|water|urine|plasma|serum|csf|juice|buffer", re.IGNORECASE)


def is_aqueous(solvent: str) -> bool | None:
    return None if solvent.lower() in ("", "none") else bool(WATER.search(solvent))


def water_ppm(kelvin: float) -> float:
    """4.773 ppm from DSS at 25 C, and 0.00955 ppm less per kelvin, as NMRPipe takes it."""
    known = LIQUID_KELVIN[0] <= kelvin <= LIQUID_KELVIN[1]
    return 4.773 - 0.00955 * (kelvin - ROOM_KELVIN if known else 0)


def scale_from_zero(carrier_mhz: float, zero_mhz: float) -> Scale:
    """NaN throughout if the frequency of 0 ppm is not known."""
    if not zero_mhz > 0:
        return Scale(math.nan, math.nan)
    return Scale(zero_mhz, (carrier_mhz / zero_mhz - 1) * 1e6)


def scale_from_carrier(carrier_mhz: float, carrier_ppm: float) -> Scale:
    return Scale(carrier_mhz / (1 + carrier_ppm * 1e-6), carrier_ppm)


def indirect_scale(nucleus: str, carrier_mhz: float, proton: Scale) -> Scale:
    """NaN throughout for a nucleus without a ratio."""
    return scale_from_zero(carrier_mhz, FREQUENCY_RATIO.get(nucleus, math.nan) * proton.mhz)
