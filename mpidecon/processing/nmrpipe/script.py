"""A plan as a script for NMRPipe, with SMILE for non-uniform sampling.

Paths appear only in quotes. NMRPipe, which gives % a meaning, sees links with plain names.
"""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from shlex import quote

from mpidecon.core.acquisition import DIRECT_MODE, TimeAxis
from mpidecon.core.errors import InputError
from mpidecon.core.recipe import NO_BASELINE
from mpidecon.formats.raw.files import RawFile
from mpidecon.processing.plan import Plan
from mpidecon.processing.prediction import order_for
from mpidecon.processing.transform import Transform

LETTERS = "xyza"
CONVERTERS = {"bruker": "bruk2pipe", "varian": "var2pipe"}
ECHO_MODES = {"bruker": "Echo-AntiEcho", "varian": "Rance-Kay"}
WINDOW_FLAGS = {
    "sine": ("SP", "off", "end", "pow"),
    "exponential": ("EM", "lb"),
    "gaussian": ("GM", "g1", "g2", "g3"),
    "none": ("EM", "lb"),
}
BOXCAR_HALF_HEIGHT = 0.6  # of the sweep width over the boxcar's length
START = """\
#!/usr/bin/env bash
# Written by `mpidecon process --engine nmrpipe`. Usage: SCRIPT [SPECTRUM [SCRATCH_FOLDER]]
set -euo pipefail
spectrum={spectrum}
spectrum=${{1:-$spectrum}}
work=$(mktemp -d -- "${{2:-$(dirname -- "$spectrum")}}/.nmrpipe-XXXXXX")
trap 'rm -rf -- "$work"' EXIT
(
cd -- "$work"
"""
END = '\n)\nmv -- "$work/spectrum" "$spectrum"\n'


def script_text(raw: RawFile, plan: Plan, spectrum: Path) -> str:
    _refuse_inexpressible(raw, plan)
    transforms = iter(plan.transforms)
    stored = [
        axis if axis.label in {series.label for series in plan.series} else next(transforms)
        for axis in raw.acquisition.axes
    ][::-1]
    steps = ["\n".join(_links(raw)), *_conversion(raw, plan, stored), *_passes(raw, plan, stored)]
    return START.format(spectrum=quote(str(spectrum))) + "\n\n".join(steps) + END


def _refuse_inexpressible(raw: RawFile, plan: Plan) -> None:
    acquisition, sparse = raw.acquisition, raw.acquisition.schedule is not None
    whole = math.prod(axis.rows for axis in acquisition.axes[:-1])
    scales = {"sweep_hz", "mhz", "carrier_ppm", "nucleus"}
    planes = {axis.label: axis.rows for axis in acquisition.axes}
    obstacles = {
        "more than four axes": len(acquisition.axes) > len(LETTERS),
        "an axis of one point": len(plan.axes) < len(acquisition.axes),
        "part of a series": any(axis.size < planes[axis.label] for axis in plan.series),
        "a non-uniformly sampled series": sparse and plan.series,
        "part of a sampling schedule": sparse and any(t.recipe.points for t in plan.indirect),
        "points that were sampled twice": sparse
        and raw.format != "pipe"
        and acquisition.order.max() >= acquisition.order.size,
        "an arrayed Varian experiment": raw.format == "varian" and plan.series and plan.indirect,
        "unexpanded NMRPipe data": sparse and raw.format == "pipe" and raw.fids.count != whole,
        "NMRPipe data with another scale or echoes": raw.format == "pipe"
        and any(
            scales & {*t.recipe.given()} or t.axis.mode == "echo-antiecho" for t in plan.transforms
        ),
    }
    if obstacle := next((words for words, found in obstacles.items() if found), None):
        raise InputError(f"no NMRPipe script can be written for {obstacle}; leave out --engine")


def _links(raw: RawFile) -> Iterator[str]:
    if len(raw.fids.paths) > 1:
        yield f"ln -s -- {quote(str(raw.path.absolute().parent))} planes"
        return
    yield f"ln -s -- {quote(str(raw.fids.paths[0]))} raw"
    for file in raw.files * (raw.acquisition.schedule is not None):
        if re.fullmatch(r"acqu\d?s|procpar", file.name):  # nusExpand.tcl reads them
            yield f"ln -s -- {quote(str(file.absolute()))} {file.name}"


def _conversion(raw: RawFile, plan: Plan, stored: list[TimeAxis | Transform]) -> Iterator[str]:
    source = "raw"
    if raw.acquisition.schedule is not None:
        first_fids = plan.numbers[0].reshape(len(plan.schedule), -1).min(axis=1)
        points = (" ".join(map(str, point[::-1])) for point in plan.schedule[first_fids.argsort()])
        yield "cat > nuslist <<END\n" + "\n".join(points) + "\nEND"
        if raw.format != "pipe":
            sizes = (f"-{c}T {n}" for c, n in zip(LETTERS[1:], plan.grid[::-1], strict=False))
            yield (
                f"nusExpand.tcl {' '.join(sizes)} -mode {raw.format} "
                f"-sampleCount {len(plan.schedule)} -off 0 "
                "-in raw -out expanded -sample nuslist"
            )
            source = "expanded"
    if raw.format == "pipe":
        return
    axes = [entry.axis if isinstance(entry, Transform) else entry for entry in stored]
    rows = [axis.rows for axis in reversed(raw.acquisition.axes)]
    lines = [" ".join([CONVERTERS[raw.format], "-in", source, *raw.conversion])]
    for letter, entry, axis, count in zip(LETTERS, stored, axes, rows, strict=False):
        mode = _converter_mode(raw, axis) if isinstance(entry, Transform) else "Real"
        flags: dict[str, object] = {"N": count, "T": count // (1 if mode == "Real" else axis.parts)}
        if letter == "x" and raw.format == "bruker":
            flags["N"] = raw.fids.block_bytes // raw.fids.dtype.itemsize
        scale = (axis.sweep_hz, axis.mhz, axis.carrier_ppm) if mode != "Real" else (count, 1, 0)
        flags |= {"MODE": mode, "LAB": quote(axis.label)}
        flags |= {name: f"{n:.9g}" for name, n in zip(("SW", "OBS", "CAR"), scale, strict=True)}
        lines.append(" ".join(f"-{letter}{name} {value}" for name, value in flags.items()))
    plane = "TPPI" if any(axis.mode == "tppi" for axis in axes[1:2]) else "States"
    lines.append(f"-ndim {len(axes)} -aq2D {plane} -out {_template('fid', len(axes))} -ov")
    yield " \\\n    ".join(lines)


def _converter_mode(raw: RawFile, axis: TimeAxis) -> str:
    modes = {"echo-antiecho": ECHO_MODES[raw.format], "tppi": "TPPI"}
    return (modes | {DIRECT_MODE: "DQD"} if raw.format == "bruker" else modes).get(
        axis.mode, "Complex"
    )


def _passes(raw: RawFile, plan: Plan, stored: list[TimeAxis | Transform]) -> Iterator[str]:
    """Up to 2D in one pipeline; beyond, a pass over the planes for each axis."""
    count, sparse = len(stored), raw.acquisition.schedule is not None
    source = _template("fid", count) if raw.format != "pipe" else "raw"
    if len(raw.fids.paths) > 1:
        source = quote(f"planes/{raw.path.name}")
    degree = plan.direct.recipe.baseline
    baseline = [f"POLY -auto -ord {degree}"] * (degree != NO_BASELINE)
    direct, smile = _functions(raw, plan.direct, windowed=False), [_smile(raw, plan)] * sparse
    indirect = {
        place: _functions(raw, entry, windowed=sparse)
        for place, entry in enumerate(stored[1:], start=1)
        if isinstance(entry, Transform)
    }
    if count <= 2:
        across = ["TP", *smile, *indirect[1], "TP"] if indirect else []
        yield _pipeline(f"nmrPipe -in {source}", direct + across + baseline) + " > spectrum"
        return
    # SMILE wants the direct axis slowest, which moves each of the others one place up.
    home = LETTERS[count - 1] if sparse else "x"
    passes = [("x", direct, home), *[("x", smile, "x")] * sparse]
    passes += [(LETTERS[n - sparse], indirect[n], LETTERS[n - sparse]) for n in indirect]
    for number, (along, functions, into) in enumerate(passes, start=1):
        target = _template(f"pass{number}", count)
        pipeline = _pipeline(f"xyz2pipe -in {source} -{along}", functions)
        yield f"{pipeline} \\\n| pipe2xyz -out {target} -{into} -ov"
        source = target
    yield _pipeline(f"xyz2pipe -in {source} -{home}", baseline) + " > spectrum"


def _functions(raw: RawFile, transform: Transform, *, windowed: bool) -> list[str]:
    """`windowed` data come from SMILE, which has predicted and apodised them."""
    axis, recipe, functions = transform.axis, transform.recipe, []
    if recipe.points and not windowed:
        functions.append(f"EXT -x1 1 -xn {recipe.points} -sw")
    if recipe.remove_offset:
        functions.append("CBF")
    if recipe.solvent_hz:
        reach = round(BOXCAR_HALF_HEIGHT * axis.sweep_hz / recipe.solvent_hz / 2)
        functions.append(f"SOL -fl {max(1, reach)}")
    if recipe.predict and not windowed:
        functions.append(f"LP -f -pred {recipe.predict} -ord {order_for(axis.points)}")
    if not windowed:
        name, flags = _window(transform)
        words = " ".join(f"-{flag} {value:g}" for flag, value in flags.items())
        first_point = 0.5 if transform.delay else transform.first_point
        functions.append(f"{name} {words} -c {first_point:.3g}")
    alternate, negate = _signs(raw, transform)
    functions += [
        f"ZF -size {transform.size * transform.per_dwell}",
        "FT" + " -real" * (axis.mode == "tppi") + " -alt" * alternate + " -neg" * negate,
        f"PS -p0 {recipe.p0:g} -p1 {recipe.p1:g} -di",
    ]
    if recipe.extract:
        functions.append(f"EXT -x1 {transform.kept.start + 1} -xn {transform.kept.stop} -sw")
    return functions


def _smile(raw: RawFile, plan: Plan) -> str:
    lines = [
        f"SMILE -nDim {len(plan.transforms)} -sample nuslist -sampleCount {len(plan.schedule)}"
    ]
    for letter, transform in zip(LETTERS, reversed(plan.indirect), strict=False):
        name, parameters = _window(transform)
        flags = [f"T {transform.length}", f"Apod {name}"]
        flags += [f"Q{n} {value:g}" for n, value in enumerate(parameters.values(), start=1)]
        flags += [f"P0 {transform.recipe.p0:g}", f"P1 {transform.recipe.p1:g}"]
        flags += [
            flag for flag, on in zip(("Alt", "Neg"), _signs(raw, transform), strict=True) if on
        ]
        lines.append(" ".join(f"-{letter}{flag}" for flag in flags))
    return " \\\n    ".join(lines)


def _window(transform: Transform) -> tuple[str, dict[str, float]]:
    window = transform.result.window
    name, *flags = WINDOW_FLAGS[window.kind if window else "none"]
    return name, dict(zip(flags, (window and window.parameters) or (0.0,), strict=True))


def _signs(raw: RawFile, transform: Transform) -> tuple[bool, bool]:
    """Whether to alternate, and to negate. var2pipe has negated what is usual for Varian."""
    axis = transform.axis
    if axis.mode == "tppi":
        return axis.reverse, False
    negated = raw.format == "varian" and not transform.is_direct
    return axis.mode == "states-tppi", axis.reverse != negated


def _template(name: str, count: int) -> str:
    return name + "-%04d" * max(0, count - 2) + ".dat"


def _pipeline(first: str, functions: list[str]) -> str:
    return " \\\n| nmrPipe -fn ".join([first, *functions])
