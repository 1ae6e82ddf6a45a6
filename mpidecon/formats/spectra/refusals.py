"""What readers of every format say of a file that they cannot use."""

from mpidecon.core.errors import InputError

MAKE_AGAIN = "copy or process it again"


class RawData(InputError):
    """Data that have yet to be Fourier transformed."""


def raw_data(evidence: str) -> RawData:
    return RawData(
        f"is raw, time-domain data ({evidence}); make a spectrum of it with `mpidecon process`"
    )


def time_domain_axis(label: str) -> RawData:
    return raw_data(f"axis {label} is in the time domain")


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
