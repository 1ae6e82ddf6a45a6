"""The flags of a row, and those that record what a person has decided about it."""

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
    """No later pick changes such a peak."""
    return is_vouched_for(row) or has_flag(row, MANUAL)


def name_of(row: Row) -> str:
    return f"{row['label']} (peak {row['id']})" if row["label"] else f"peak {row['id']}"
