"""What the page of an assignment can ask for. Residues are counted from 0."""

from functools import partial
from typing import Any

import msgspec

from mpidecon.assignment.systems import SAME_CARBON
from mpidecon.chemistry.residues import LETTERS
from mpidecon.core.errors import InputError
from mpidecon.formats.decisions_file import read_decisions
from mpidecon.model.assignment import LIKELY
from mpidecon.model.decisions import Decision
from mpidecon.model.result import SURE
from mpidecon.viewer.assignment.session import AssignmentSession
from mpidecon.viewer.assignment.systems import found_among
from mpidecon.viewer.messages import Request
from mpidecon.viewer.server import Route


def describe(session: AssignmentSession, request: Request) -> dict[str, Any]:
    now = session.refreshed()
    return {
        "name": session.folder.resolve().name,
        "folder": str(session.folder.resolve()),
        "stamp": now.stamp,
        "residues": [
            {"code": r.code, "type": r.type, "name": r.group, "letter": LETTERS.get(r.type, "X"),
             "known": shifts}
            for r, shifts in zip(now.contents.sequence, now.contents.known, strict=True)
        ],
        "systems": [
            {"id": s.id, "ppm": s.ppm, "residue": s.residue, "places": s.places,
             "isSideChain": s.is_side_chain}
            for s in now.systems
        ],
        "experiments": [one.description() for one in now.experiments.values()],
        "editedLists": now.edited_lists(),
        "changes": session.changes,
        "notes": [*now.notes()],
        "sure": SURE,
        "likely": LIKELY,
        "sameCarbon": SAME_CARBON,
    }  # fmt: skip


def status(session: AssignmentSession, request: Request) -> dict[str, Any]:
    stage = session.rerun.stage  # first, so that a run which has ended comes with its stamp
    now, made = session.refreshed(), read_decisions(session.folder)
    rulings, rows = now.contents.rulings, found_among((one.ppm for one in made), now.systems)
    return {
        "stamp": now.stamp,
        "stage": stage,
        "messages": session.rerun.messages,
        "decisions": [
            {
                "decision": msgspec.to_builtins(decision),
                "systems": [now.systems[row].id for row in twins],
                "objection": next((r.objection for r in rulings if r.decision == decision), None),
            }
            for decision, twins in zip(made, rows, strict=True)
        ],
        "takenBack": sum(ruling.decision not in made for ruling in rulings),
    }


def plane(session: AssignmentSession, request: Request) -> dict[str, Any]:
    experiments = session.snapshot.experiments
    return experiments[request.text("name", experiments)].plane(request.numbers("amide", 2))


def decide(session: AssignmentSession, request: Request) -> dict[str, Any]:
    session.decide(_decision(request))
    return status(session, request)


def take_back(session: AssignmentSession, request: Request) -> dict[str, Any]:
    session.take_back(_decision(request))
    return status(session, request)


def run(session: AssignmentSession, request: Request) -> dict[str, Any]:
    session.run_again()
    return status(session, request)


def routes_of(session: AssignmentSession) -> dict[str, Route]:
    routes = (describe, status, plane, decide, take_back, run)
    return {route.__name__: partial(route, session) for route in routes}


def _decision(request: Request) -> Decision:
    try:
        return msgspec.convert(request.fields, Decision)
    except msgspec.ValidationError as error:
        raise InputError(f"that is no decision ({error})") from None
