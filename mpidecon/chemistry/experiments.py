"""Types of experiment, and which of a list's columns plays which part in one."""

import itertools
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mpidecon.chemistry.labels import Assignment
from mpidecon.chemistry.nuclei import guessed_nuclei, is_possible, tolerance_of
from mpidecon.core.axis import nucleus_of
from mpidecon.core.errors import InputError

# As NEF names them.
TRANSFER_TYPES = ("onebond", "jcoupling", "jmultibond", "relayed", "relayed-alternate",
                  "through-space")  # fmt: skip


@dataclass(frozen=True)
class Transfer:
    source: str
    target: str
    type: str
    indirect: bool = False  # by way of an atom that has no axis
    residues: tuple[int, ...] | None = None  # the target's, counted from the source's
    bonds: int | None = None  # the most that lie between the two


@dataclass(frozen=True)
class Experiment:
    """`atoms` says what each axis shows, by its role: a name such as HN. The first is detected."""

    name: str
    cyana: str
    atoms: Mapping[str, str]
    transfers: tuple[Transfer, ...]

    @property
    def bonded(self) -> list[tuple[str, str]]:
        """The roles of each proton and the atom that carries it."""
        pairs = [(t.source, t.target) for t in self.transfers if t.type == "onebond"]
        return [(a, b) for pair in pairs for a, b in (pair, pair[::-1]) if nucleus_of(a) == "1H"]

    def roles_called(self, names: Sequence[str]) -> tuple[str, ...] | None:
        """None unless the names are those of the roles, in any order and letter case."""
        known = {role.upper(): role for role in self.atoms}
        roles = tuple(name if name in self.atoms else known.get(name.upper(), "") for name in names)
        return roles if sorted(roles) == sorted(self.atoms) else None

    def orders(self, nuclei: Sequence[str]) -> list[tuple[str, ...]]:
        """The ways to give axes of these nuclei, of which some may be unknown, a role each."""
        orders = [
            roles
            for roles in itertools.permutations(self.atoms)
            if len(roles) == len(nuclei)
            and all(n in ("", nucleus_of(role)) for n, role in zip(nuclei, roles, strict=True))
        ]
        if not orders:
            raise InputError(
                f"{self.name} has the axes {', '.join(map(nucleus_of, self.atoms))}, but these are "
                f"{', '.join(n or 'unnamed' for n in nuclei)}; check the experiment"
            )
        return orders

    def roles(
        self,
        ppm: np.ndarray,
        nuclei: Sequence[str],
        assignments: Sequence[Assignment] = (),
        direct: int | None = None,
        bonds: Collection[set[int]] = (),
    ) -> tuple[str, ...]:
        """Each column's role.

        `bonds` are pairs of columns that are known to be bonded. Failing those, the bonded one of
        two protons shares its residue with the heavy atom, or failing assignments, is the one
        with which the peaks pile up in fewer places.
        """
        guessed = guessed_nuclei(ppm)
        cells = np.round(ppm / [tolerance_of(nucleus) for nucleus in guessed])

        def merit(roles: tuple[str, ...]) -> tuple[int, int, int, int, bool]:
            planes = [[roles.index(role) for role in pair] for pair in self.bonded]
            return (
                sum(set(plane) in bonds for plane in planes),
                sum(nucleus_of(role) == guess for role, guess in zip(roles, guessed, strict=True)),
                sum("" != a[h].group == a[x].group for h, x in planes for a in assignments),
                -sum(len(np.unique(cells[:, plane], axis=0)) for plane in planes),
                roles[-1 if direct is None else direct] == next(iter(self.atoms)),
            )

        orders = [
            roles
            for roles in self.orders(nuclei)
            if all(map(is_possible, map(nucleus_of, roles), ppm.T))
        ]
        if not orders:
            medians = ", ".join(f"{median:.1f}" for median in np.median(ppm, axis=0))
            raise InputError(
                f"shifts around {medians} ppm are not those of {self.name}; check the experiment"
            )
        return max(orders, key=merit)
