"""What readers of every format say of a file that they cannot use."""

from mpidecon.core.errors import InputError

MAKE_AGAIN = "copy or process it again"


class RawData(InputError):
    """Data that have yet to be Fourier transformed."""


def raw_data(evidence: str, *, can_be_processed: bool = False) -> RawData:
    remedy = (
        "make a spectrum of it with"
        if can_be_processed
        else "transform it where it came from, or give the spectrometer's folder to"
    )
    return RawData(f"is raw, time-domain data ({evidence}); {remedy} `mpidecon process`")


def time_domain_axis(label: str, *, can_be_processed: bool = False) -> RawData:
    return raw_data(f"axis {label} is in the time domain", can_be_processed=can_be_processed)


def damaged_header(finding: str) -> InputError:
    return InputError(f"the header is damaged: {finding}; {MAKE_AGAIN}")


def wrong_length(found: int, expected: int, unit: str = "bytes") -> InputError:
    problem = "is truncated" if found < expected else "is longer than its header says"
    return InputError(
        f"{problem}: it holds {found} {unit} where its header calls for {expected}; {MAKE_AGAIN}"
    )


def require_header(start: bytes, size: int) -> None:
    if len(start) < size:
        raise InputError(f"is truncated: {len(start)} bytes of a {size}-byte header; {MAKE_AGAIN}")
