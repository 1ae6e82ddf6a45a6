"""Files as other programs write them, made without any of mpidecon's own format code."""

import itertools
import struct

import nmrglue as ng
import numpy as np

SQZ, NEGATIVE_SQZ, DIF, NEGATIVE_DIF = "@ABCDEFGHI", " abcdefghi", "%JKLMNOPQR", " jklmnopqr"
SCALES = [("13C", 150.9, 3000.0, 56.0), ("15N", 60.8, 1800.0, 118.0), ("1H", 600.1, 2400.0, 8.5)]


def whole_numbers(shape):
    return np.random.default_rng(0).integers(-9999, 9999, shape).astype(np.float32)


def scales(count):
    """Per axis: nucleus, MHz, width in Hz, and the ppm of the centre."""
    return [SCALES[0], *SCALES][-count:]


def tiles_of(data, tile):
    corners = (range(0, size, edge) for size, edge in zip(data.shape, tile, strict=True))
    for corner in itertools.product(*corners):
        part = data[tuple(slice(c, c + edge) for c, edge in zip(corner, tile, strict=True))]
        yield np.pad(part, [(0, edge - n) for n, edge in zip(part.shape, tile, strict=True)])


def write_ucsf(path, data, axes=None):
    """By nmrglue, so in 2D or 3D."""
    universal = ng.fileiobase.create_blank_udic(data.ndim)
    for n, (label, mhz, width, centre) in enumerate(axes or scales(data.ndim)):
        universal[n] |= {"label": label, "obs": mhz, "sw": width, "car": centre * mhz}
        universal[n] |= {"size": data.shape[n], "complex": False}
    ng.sparky.write(str(path), ng.sparky.create_dic(universal), data, overwrite=True)
    return path


def write_nv(path, data, tile, *, order=">", gap=0, frequencies=0, changes=None):
    """`changes` maps an axis, slowest first, to other values of its fields."""
    header = bytearray(2048)
    words = (874032077, 0, 0, 2048, gap, int(np.prod(tile)), data.ndim, frequencies)
    struct.pack_into(f"{order}8i", header, 0, *words)
    for axis, (label, mhz, width, centre) in enumerate(scales(data.ndim)):
        fields = {
            "size": (0, "i", data.shape[axis]),
            "tile": (4, "i", tile[axis]),
            "sf": (24, "f", mhz),
            "sw": (28, "f", width),
            "refpt": (32, "f", data.shape[axis] / 2),
            "refval": (36, "f", centre),
            "refunits": (40, "i", 3),
            "label": (52, "16s", label.encode()),
            "complex": (68, "i", 0),
            "freqdomain": (72, "i", 0),
            "ph1": (80, "f", 0),
            "zfsize": (92, "i", 0),
            "extlast": (100, "i", 0),
        }
        for name, (offset, code, value) in fields.items():
            value = (changes or {}).get(axis, {}).get(name, value)
            at = 1024 + 128 * (data.ndim - 1 - axis) + offset
            struct.pack_into(order + code, header, at, value)
    tiles = (bytes(gap) + part.astype(f"{order}f4").tobytes() for part in tiles_of(data, tile))
    path.write_bytes(header + b"".join(tiles))
    return path


def write_parameters(path, **values):
    lines = ["##TITLE= Parameter file", "##JCAMPDX= 5.0", "##DATATYPE= Parameter Values"]
    lines += ["##OWNER= J\xfcrgen \x81\x85", "$$ C:\\data ##$SI= 1"]
    lines += [f"##${name}= {value}" for name, value in values.items() if value is not None]
    path.write_bytes("\r\n".join([*lines, "##END=", ""]).encode("latin-1"))


def write_bruker(experiment, data, tile=None, *, dtype="<i4", number=1, changes=None):
    """`changes` maps an axis, slowest first, to other values of its parameters."""
    folder, tile = experiment / "pdata" / str(number), tile or data.shape
    folder.mkdir(parents=True, exist_ok=True)
    for axis, (nucleus, mhz, width, centre) in enumerate(scales(data.ndim)):
        values = {
            "AXNUC": f"<{nucleus}>",
            "BYTORDP": int(dtype[0] == ">"),
            "DTYPP": 2 * (dtype[1] == "f"),
            "FT_mod": 6,
            "FTSIZE": data.shape[axis],
            "NC_proc": 0,
            "OFFSET": centre + width / mhz / 2,
            "SF": mhz,
            "SI": data.shape[axis],
            "SW_p": width,
            "XDIM": tile[axis],
        }
        name = f"proc{data.ndim - axis}s".replace("1", "")
        write_parameters(folder / name, **values | (changes or {}).get(axis, {}))
    path = folder / f"{data.ndim}{'r' * data.ndim}"
    path.write_bytes(b"".join(part.astype(dtype).tobytes() for part in tiles_of(data, tile)))
    return path


def _lettered(value, positive, negative):
    digits = str(abs(value))
    return (negative if value < 0 else positive)[int(digits[0])] + digits[1:]


def jcamp_table(values, form, per_line=7):
    values, lines = [int(value) for value in values], []
    for start in range(0, len(values), per_line):
        row = values[start : start + per_line + ("DIF" in form)]
        tokens = [_lettered(value, SQZ, NEGATIVE_SQZ) for value in row]
        if "DIF" in form:
            tokens[1:] = (_lettered(b - a, DIF, NEGATIVE_DIF) for a, b in itertools.pairwise(row))
        if "DUP" in form:
            runs = [(token, len(list(run))) for token, run in itertools.groupby(tokens)]
            tokens = [token + _lettered(n, " STUVWXYZs", "") * (n > 1) for token, n in runs]
        if plain := {"AFFN": " {}", "PAC": "{:+}", "EXPONENTS": ", {:.6E}"}.get(form):
            tokens = map(plain.format, row)
        lines.append(f"{start}{''.join(tokens)}")
    if "DIF" in form and len(row) > 1:
        lines.append(f"{len(values) - 1}{_lettered(values[-1], SQZ, NEGATIVE_SQZ)}")
    return "\n".join(lines)


def jcamp_text(values, form="DIFDUP", changes=None):
    """From 10 to 2 ppm at 400 MHz."""
    records = {
        "TITLE": "caf\xe9",
        "JCAMP-DX": "5.01 $$ by hand",
        "DATA TYPE": "NMR SPECTRUM",
        ".OBSERVE FREQUENCY": 400,
        ".OBSERVE NUCLEUS": "^1H",
        "XUNITS": "HZ",
        "YFACTOR": 1,
        "FIRSTX": 4000,
        "LASTX": 800,
        "NPOINTS": len(values),
    } | (changes or {})
    records.setdefault("XYDATA", "(X++(Y..Y))\n" + jcamp_table(values, form))
    lines = [f"##{label}= {value}\n" for label, value in records.items() if value is not None]
    return "".join(lines) + "##END=\n"


def write_jcamp(path, values, form="DIFDUP", changes=None):
    path.write_bytes(jcamp_text(values, form, changes).encode("latin-1"))
    return path
