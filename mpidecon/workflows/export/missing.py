"""Keeping the references without a pick true to an edited list."""

from dataclasses import replace

import numpy as np

from mpidecon.core.peaklist import texts
from mpidecon.model.result import Result
from mpidecon.report.references import known_references


def with_present_missing(edited: Result, automatic: Result) -> Result:
    """A reference that has lost all its picks is flagged `edited`. A fit has no references."""
    if automatic.missing is None or not automatic.settings.get("reference_axes"):
        return edited
    known = known_references(automatic, automatic.missing)
    missing = known[~np.isin(known["id"], edited.peaks["reference_id"])]
    had_picks = np.isin(missing["id"], automatic.peaks["reference_id"])
    missing.table["flags"] = texts(np.where(had_picks, "edited", missing["flags"]))
    return replace(edited, missing=missing)
