"""Which format of spectrum a file or folder is in, going by its content."""

from pathlib import Path

from mpidecon.core.errors import InputError, naming
from mpidecon.formats import hdf5
from mpidecon.formats.opening import first_bytes, read_errors
from mpidecon.formats.spectra import bruker, jcamp, nmrview, pipe, pipe_header, raw, ucsf
from mpidecon.formats.spectra.refusals import raw_data

FIRST_BYTES = 4096


def recognised(path: Path) -> str | None:
    """None for what is no spectrum. A spectrometer's raw data are refused."""
    with read_errors(path):
        is_folder = path.is_dir()
        first = pipe.numbered_file(path) if pipe.is_pattern(path) else path
        start = b"" if is_folder else first_bytes(first, FIRST_BYTES)
        if name := signed_format(start):
            return name
        if bruker.is_bruker(path):
            return "bruker"
        if evidence := raw.raw_folder(path) if is_folder else raw.raw_file(path, start):
            with naming(InputError, path):
                raise raw_data(evidence, can_be_processed=True)
    return None


def signed_format(start: bytes) -> str | None:
    signatures = {
        "store": start.startswith(hdf5.SIGNATURE),
        "ucsf": start.startswith(ucsf.SIGNATURE),
        "nmrview": start[:4] in nmrview.BYTE_ORDERS,
        "pipe": pipe_header.byte_order(start) is not None,
        "jcamp": jcamp.is_jcamp(start),
    }
    return next((name for name, found in signatures.items() if found), None)
