"""The summary table of a match, as in Fig. 3a of the Peakmatch paper."""

from collections.abc import Sequence

from mpidecon.matching.pipeline import Outcome

TITLES = (
    "Target", "Nuclei", "Axes", "Reference axes", "Offset (ppm)", "Error",
    "Match (ini)", "Score (ini)", "Match (opt)", "Score (opt)", "Margin", "Reliable",
)  # fmt: skip
WORDED = 4  # the first columns are aligned to the left


def summary_text(reference: str, targets: Sequence[tuple[str, Sequence[Outcome]]]) -> str:
    """A row per target, and below it one for each other pairing that was scored."""
    rows = [
        _row(name if rank == 0 else "  or", outcome)
        for name, outcomes in targets
        for rank, outcome in enumerate(outcomes)
    ]
    widths = [max(map(len, column)) for column in zip(TITLES, *rows, strict=True)]
    lines = [
        "  ".join(
            cell.ljust(width) if at < WORDED else cell.rjust(width)
            for at, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in (TITLES, *rows)
    ]
    return "\n".join([f"Reference: {reference}", "", *lines, ""])


def _row(name: str, outcome: Outcome) -> tuple[str, ...]:
    pairing, expected = outcome.pairing, outcome.pairing.score.expected
    return (
        name,
        ",".join(pairing.nuclei),
        ",".join(str(column + 1) for _, column in pairing.axes),
        ",".join(str(column + 1) for column, _ in pairing.axes),
        ",".join(f"{ppm:+z.3f}" for ppm in outcome.offset),
        ",".join(f"{ppm:.1g}" if ppm > 0 else "?" for ppm in outcome.error),
        f"{outcome.before * expected:.1f}",
        f"{outcome.before:.2f}",
        f"{outcome.after * expected:.1f}",
        f"{outcome.after:.2f}",
        f"{outcome.margin:z.0f}",
        "yes" if outcome.reliable else "NO",
    )
