"""The flags of a row, and those that record what a person has decided about it."""

from collections.abc import Mapping

from mpidecon.formats.edits import Row

MANUAL, RELABELLED, CONFIRMED = "manual", "relabelled", "confirmed"


def has_flag(row: Row, word: str) -> bool:
    return word in row["flags"] and word in row["flags"].split()


def flagged(row: Row, word: str, is_raised: bool) -> Row:
    if has_flag(row, word) == is_raised:
        return row
    words = [other for other in row["flags"].split() if other != word] + [word] * is_raised
    return row | {"flags": " ".join(words)}


def is_vouched_for(row: Row) -> bool:
    """Only its deletion takes such a peak away. A fit may refine it."""
    return has_flag(row, RELABELLED) or has_flag(row, CONFIRMED)


def is_decided(row: Row) -> bool:
    return is_vouched_for(row) or has_flag(row, MANUAL)


def standing(rows: Mapping[int, Row]) -> set[int]:
    """The ids that no later pick changes: who vouches for an NOE does so for both of its peaks."""
    partners = {row.get("reciprocal_id") for row in rows.values() if is_vouched_for(row)}
    return {number for number, row in rows.items() if is_decided(row) or number in partners}


def name_of(row: Row) -> str:
    return f"{row['label']} (peak {row['id']})" if row["label"] else f"peak {row['id']}"
