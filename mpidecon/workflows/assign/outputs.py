"""The folder of an assignment: its tables and report, and a result for each spectrum."""

from pathlib import Path

from mpidecon.assignment.datasets import Dataset
from mpidecon.assignment.outcome import Assigned
from mpidecon.core.chunks import summarise
from mpidecon.core.errors import warn_user
from mpidecon.formats.assignment_file import (
    PLACES_FILE,
    SHIFTS_FILE,
    SYSTEMS_FILE,
    Contents,
    Part,
    write_contents,
)
from mpidecon.formats.csv_tables import write_csv
from mpidecon.formats.edits import AUTOMATIC_LIST, file_digest, outdated_warning
from mpidecon.formats.result_file import REPORT_FILE, RUN_FILE
from mpidecon.model.assignment import Assignment
from mpidecon.parallel.executor import Executor
from mpidecon.report.assignment import Backbone, assignment_page
from mpidecon.report.linked_strips import StripSource
from mpidecon.report.scene import Scene
from mpidecon.workflows.assign.destination import TABLES, Destination
from mpidecon.workflows.assign.handwork import list_digests, write_edited_list
from mpidecon.workflows.assign.protein import Protein
from mpidecon.workflows.runs.reporting import drawn_page, drawn_report
from mpidecon.workflows.runs.result_folder import ResultFolder
from mpidecon.workflows.runs.run_log import RunLog
from mpidecon.workflows.runs.running import write_result


def write_assignment(
    assignment: Assignment,
    assigned: Assigned,
    protein: Protein,
    target: Destination,
    folder: ResultFolder,
    executor: Executor,
    log: RunLog,
) -> None:
    parts, notes = [], []
    with target.publishing(folder) as staging:
        for done, dataset in enumerate(assigned.datasets):
            log.on_progress("report", done / len(assigned.datasets))
            name, experiment = dataset.listed.name, dataset.listed.experiment
            (staging / name).mkdir()
            _write_part(dataset, staging / name, folder, executor, log)
            if name in target.edited_parts:
                notes += write_edited_list(dataset.peaks, target.path / name, staging / name)
            offset, rejected = [*assignment.offsets[name]], dataset.rejected.tolist()
            parts.append(Part(name, experiment.name if experiment else "", offset, rejected))
        backbone = Backbone(
            assignment,
            protein.sequence,
            protein.known,
            assigned.deviation,
            {part.name: part.experiment for part in parts},
            _strip_source(assigned),
        )
        if report := drawn_page(lambda: assignment_page(backbone, executor), executor):
            (staging / REPORT_FILE).write_bytes(report)
        log.on_progress("write", 0)
        write_csv(assignment.spin_systems, staging / SYSTEMS_FILE)
        write_csv(assignment.shifts, staging / SHIFTS_FILE)
        write_csv(assigned.places, staging / PLACES_FILE)
        notes += target.keep_handwork()
        digests = {name: file_digest(staging / name) for name in TABLES}
        contents = Contents(
            sequence=protein.sequence,
            spectra=parts,
            warnings=[*assignment.warnings, *notes],
            chain=protein.chain,
            known=protein.known,
            rulings=assigned.rulings,
            digests=digests | list_digests(staging, [part.name for part in parts]),
        )
        write_contents(contents, staging)
    for message in filter(None, [*notes, *(outdated_warning(target.path / p.name) for p in parts)]):
        warn_user(message)


def _write_part(
    dataset: Dataset, staging: Path, folder: ResultFolder, executor: Executor, log: RunLog
) -> None:
    result, source = dataset.result, dataset.source
    if result is None:
        write_csv(dataset.peaks.table, staging / AUTOMATIC_LIST)
        return
    report = None
    if source:
        report = drawn_report(result, source, summarise(source), executor, False, None)
    write_result(result, report, staging, executor)
    log.write(result, executor, [], folder.checkpoint, staging / RUN_FILE)


def _strip_source(assigned: Assigned) -> StripSource | None:
    """The spectrum that shows most carbons of an amide, and rather CA than C."""
    merit = {
        at: (len(dataset.roles), dataset.roles[0].atom)
        for at, dataset in enumerate(assigned.datasets)
        if dataset.roles
    }
    if not merit:
        return None
    best = max(merit, key=merit.__getitem__)
    dataset, scene = assigned.datasets[best], None
    if dataset.result and dataset.source:
        scene = Scene(dataset.result, dataset.source, summarise(dataset.source), tracked=False)
    atoms = [*dict.fromkeys(role.atom for role in dataset.roles)]
    offset = assigned.offsets[best][dataset.columns]
    return StripSource(dataset.listed.name, atoms, scene, dataset.columns, offset)
