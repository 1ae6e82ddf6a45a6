"""REDEN: overlapping peaks are fitted together, and the residual decides how many they are.

Code outside `picking` fits peaks through the names below, and imports none of the modules.
"""

from mpidecon.picking.refinement.group_fit import patch_of
from mpidecon.picking.refinement.held import fit_held
from mpidecon.picking.refinement.inspection import inspect
from mpidecon.picking.refinement.recalibration import recalibrate
from mpidecon.picking.refinement.rounds import unsettled_groups
from mpidecon.picking.refinement.strip_search import Strips, search_strips

__all__ = [
    "Strips", "fit_held", "inspect", "patch_of", "recalibrate", "search_strips", "unsettled_groups",
]  # fmt: skip
