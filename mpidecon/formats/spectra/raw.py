"""Knowing a spectrometer's raw data, so as to say what they are."""

import struct
from pathlib import Path

RAW_FILES = ("fid", "ser")
VENDORS = {"acqus": "Bruker", "acqu": "Bruker", "procpar": "Varian"}
# Traces a block, values a trace, bytes a value, a trace and a block, headers a block.
VARIAN_HEADER = struct.Struct(">4x 5i 4x i")
VARIAN_BLOCK_HEADER_BYTES = 28


def raw_folder(folder: Path) -> str | None:
    """The raw data of an experiment's folder or of its pdata folders, in words."""
    folder = folder.resolve()
    above = [path.parent for path in (folder, folder.parent) if path.name == "pdata"]
    files = (experiment / name for experiment in (folder, *above) for name in RAW_FILES)
    return next((_described(file) for file in files if file.is_file()), None)


def raw_file(path: Path, start: bytes) -> str | None:
    """The raw data that a file is, in words. Bruker's have no header, and go by their name."""
    if is_varian(start):
        return "a Varian fid"
    is_binary = b"\0" in start
    return _described(path) if path.name in RAW_FILES and (is_binary or _vendor(path)) else None


def is_varian(start: bytes) -> bool:
    if len(start) < VARIAN_HEADER.size:
        return False
    traces, values, value_bytes, trace, block, headers = VARIAN_HEADER.unpack_from(start)
    headers &= 0xFFFF  # the rest are flags
    return (
        value_bytes in (2, 4)
        and 0 < trace == values * value_bytes
        and block == traces * trace + headers * VARIAN_BLOCK_HEADER_BYTES
    )


def _vendor(file: Path) -> str | None:
    return next((name for beside, name in VENDORS.items() if file.with_name(beside).exists()), None)


def _described(file: Path) -> str:
    return " ".join(filter(None, ("a", _vendor(file), file.name)))
