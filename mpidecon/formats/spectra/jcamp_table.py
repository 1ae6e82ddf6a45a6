"""The numbers of a JCAMP-DX data table, plain (AFFN, PAC) or compressed (SQZ, DIF, DUP)."""

import math
import re

from mpidecon.core.errors import InputError

MOST_POINTS = 1 << 22


def _signed_digits(positive: str, negative: str) -> dict[str, str]:
    return {letter: str(digit) for digit, letter in enumerate(positive)} | {
        letter: str(-digit) for digit, letter in enumerate(negative, start=1)
    }


# A letter stands for the sign and first digit of a value, a difference or a repeat count.
SQZ = _signed_digits("@ABCDEFGHI", "abcdefghi")
DIF = _signed_digits("%JKLMNOPQR", "jklmnopqr")
DUP = {letter: str(digit) for digit, letter in enumerate("STUVWXYZs", start=1)}

# E is an exponent in a plain table. In a compressed one it is +5, unless it follows a fraction.
COMPRESSION = re.compile(r"[@%A-DF-Za-df-s]")
PLAIN_TOKEN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[Ee][-+]?\d+)?|[^\s,;]")
COMPRESSED_TOKEN = re.compile(
    r"[@%A-Za-s]\d*\.?\d*|[-+]?(?:\d*\.\d+(?:[Ee][-+]\d+)?|\d+\.?)|[^\s,;]"
)


def ordinates(table: str) -> list[float]:
    """The Y values of an (X++(Y..Y)) table, each of whose lines begins with an X."""
    token = COMPRESSED_TOKEN if COMPRESSION.search(table) else PLAIN_TOKEN
    lines = [tokens for line in table.split("\n") if (tokens := token.findall(line)[1:])]
    values: list[float] = []
    repeats_last = False  # after a difference, the next line repeats the last value as a check
    for number, tokens in enumerate(lines, start=1):
        try:
            row, ends_in_difference = _decoded(tokens, MOST_POINTS - len(values) + repeats_last)
        except ValueError as error:
            raise _damaged(number, str(error)) from None
        if repeats_last:
            check = row.pop(0)
            closes_table = number == len(lines) and not row  # some programs write 0 there
            if not (closes_table or math.isclose(check, values[-1], rel_tol=1e-6, abs_tol=1e-6)):
                raise _damaged(number, f"its check value is {check:.10g}, not {values[-1]:.10g}")
        values += row
        repeats_last = ends_in_difference
    return values


def pairs(table: str) -> tuple[list[float], list[float]]:
    """The X and Y values of an (XY..XY) table."""
    try:
        values = [float(token) for token in PLAIN_TOKEN.findall(table)]
    except ValueError:
        raise InputError("its table holds more than numbers; export it again") from None
    return values[:-1:2], values[1::2]


def _decoded(tokens: list[str], room: int) -> tuple[list[float], bool]:
    if len(tokens) > room:
        raise ValueError(f"it goes beyond {MOST_POINTS} points")
    row: list[float] = []
    difference: float | None = None
    for token in tokens:
        letter, digits = token[0], token[1:]
        if letter in DIF or letter in DUP:
            if not row:
                raise ValueError("it begins with a difference or a repeat")
            if letter in DIF:
                difference = float(DIF[letter] + digits)
                row.append(row[-1] + difference)
                continue
            count, last = float(DUP[letter] + digits), row[-1]
            if len(row) + count - 1 > room:
                raise ValueError(f"it repeats a value beyond {MOST_POINTS} points")
            row += [last + n * (difference or 0) for n in range(1, int(count))]
        elif letter in SQZ or digits or letter in "0123456789":
            row.append(float(SQZ.get(letter, letter) + digits))
            difference = None
        else:
            raise ValueError(f"{token!a} is no number")
    return row, difference is not None


def _damaged(line: int, finding: str) -> InputError:
    return InputError(f"line {line} of its table is damaged: {finding}; export it again")
