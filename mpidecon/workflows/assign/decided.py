"""The decisions that a run uses: those of its folder, and of the assignments that it is given."""

from collections.abc import Sequence
from pathlib import Path

import msgspec

from mpidecon.chemistry.residues import Residue
from mpidecon.core.errors import InputError
from mpidecon.formats.assignment_file import read_contents
from mpidecon.formats.decisions_file import change_decisions, read_decisions
from mpidecon.model.decisions import Decision
from mpidecon.workflows.assign.destination import Destination
from mpidecon.workflows.assign.protein import numbering_offset


class Decided:
    """A decision stays on its residue when the sequence is numbered anew."""

    def __init__(
        self, target: Destination | None, inputs: Sequence[Path], sequence: Sequence[Residue]
    ) -> None:
        self._target, self._sequence = target, sequence
        self._inherited = [
            decision
            for folder in inputs
            if not (target and folder.resolve() == target.path.resolve())
            for decision in self._renumbered(read_decisions(folder), read_contents(folder).sequence)
        ]
        self.decisions = self._with_own(read_decisions(target.path) if target else [])

    def save(self) -> None:
        """With any that were made during the run."""
        if self._target and self.decisions:
            change_decisions(self._target.path, self._with_own)

    def _with_own(self, own: list[Decision]) -> list[Decision]:
        every = self._renumbered(own, self._target.sequence if self._target else [])
        for decision in self._inherited:
            if decision not in every:
                every.append(decision)
        return every

    def _renumbered(self, decisions: list[Decision], earlier: Sequence[Residue]) -> list[Decision]:
        if not decisions:
            return []
        try:
            offset = numbering_offset(earlier, self._sequence)
        except InputError:  # the run then names each decision that does not fit
            offset = 0
        numbers = (Residue(decision.residue).number for decision in decisions)
        return [
            one if number is None else msgspec.structs.replace(one, residue=str(number + offset))
            for one, number in zip(decisions, numbers, strict=True)
        ]
