"""`fairviz solve`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from fairviz.analysis.measures import exports
from fairviz.analysis.measures.compactness import area_map_of
from fairviz.analysis.measures.plans import Plans
from fairviz.analysis.measures.proof import Proof, certificate_bytes
from fairviz.analysis.measures.remedies import exact_shares_limit_k
from fairviz.analysis.prose.proofs import cheaper_sentence
from fairviz.cli import output, saved_work, summary
from fairviz.cli.advice import advising
from fairviz.cli.options import settings_command
from fairviz.cli.output import file_option
from fairviz.cli.terminal import exit_on_interrupt, progress_line
from fairviz.common.wording import counted
from fairviz.data import Prepared, Table
from fairviz.data.export import check_fits_excel
from fairviz.errors import FairvizError
from fairviz.model.fairness.fairlets import plan_trim
from fairviz.model.problem import Problem, why_no_proof
from fairviz.model.result import Result
from fairviz.proof.check import digest
from fairviz.settings import Settings, build_problem
from fairviz.settings.model import SHOWN_GAP
from fairviz.settings.option import loading_once
from fairviz.settings.work import checked_work


@settings_command("solve")
@file_option("--out", "Write each row with its cluster, as .csv, .xlsx or .geojson; - prints it.")
@file_option("--centres", "Write the centres in the data's own units.")
@file_option("--shares", "Write each group's share of each cluster.")
@file_option("--zones", "Write each zone's outline and figures.", "FILE.geojson")
@file_option("--report", "Write a report that opens offline and holds no rows.", "FILE.html")
@click.option("--report-rows", is_flag=True, help="Add the points and the centres to the report.")
@click.option("--prove", is_flag=True, help="Bound the cost with any rows, or sites, as centres.")
@file_option("--certificate", "Prove, and write the certificate. It holds every row.", "FILE.npz")
@click.option("--json", "as_json", is_flag=True, help="Print the result as one JSON object.")
def command(
    settings: Settings, report_rows: bool, prove: bool, as_json: bool, **paths: Path | None
) -> None:
    """Cluster a table so that every cluster meets a fairness rule.

    \b
    fairviz solve people.csv --groups sex -k 6 --tolerance 0.1 --out labelled.csv

    The exit status is 2 for bad input, 3 for a request that no clustering can meet, and 4 if none
    was found in time.
    """
    notes: list[str] = []

    def note(*sentences: str) -> None:
        notes.extend(summary.tell_notes(*sentences))

    work, load = saved_work.opened(), loading_once()
    targets = {f"--{name}": path for name, path in paths.items() if path}
    _check_targets(targets, settings, report_rows)
    with advising(settings), exit_on_interrupt():
        table = load(settings)
        note(*table.notes)
        form = (out := targets.get("--out")) and output.table_format(out, with_places=True)
        if form == "xlsx":
            check_fits_excel(table)
        if "--zones" in targets:
            exports.require_shapes(table)
        for own in ("cluster", "site") if table.sites else ("cluster",):
            if out and own in table.names:
                note(f"The input's own '{own}' column is written as '{own}_input'.")
        prepared, problem = build_problem(table, settings)
        note(*prepared.notes)
        if form == "geojson":
            exports.require_places(prepared)
        wants_proof, obstacle = prove or "--certificate" in targets, why_no_proof(problem)
        if wants_proof and obstacle:
            raise FairvizError(obstacle)
        if settings.take_cheaper and obstacle:
            note(obstacle)

        # Imported late, so that bad input is refused without waiting for numba.
        from fairviz.analysis.studies.options import measured, result_of
        from fairviz.analysis.studies.plans import plan_in_force, plans_of
        from fairviz.analysis.studies.proving import prove_result
        from fairviz.solver.solve import solve

        in_force = plan_in_force(settings, table, prepared, problem)
        areas = area_map_of(table, prepared, is_wanted="--zones" in targets)
        if work is not None:
            work = checked_work(work, load)
            note(*work.messages)
        # Saved labels stand, unless a flag has changed the request.
        labels = work.present.labels if work and work.present.answers(settings) else None
        with progress_line() as progress:
            result = result_of(labels, problem) if labels else solve(problem, progress=progress)
            kept = work.options if work and "--report" in targets else ()
            options = [measured(one, load(one.settings), progress) for one in kept]
            proof = None
            if not obstacle and (wants_proof or (settings.take_cheaper and not labels)):
                proof = prove_result(result, SHOWN_GAP, problem.time_limit, progress=progress)
        if proof is not None:
            if settings.take_cheaper:
                result = proof.result
            if "--certificate" in targets:
                note(f"The certificate's problem has the digest {digest(proof.certificate)}.")
            note(*_proof_notes(result, proof))
    plans = plans_of(result, prepared, in_force, areas, settings.unit)
    note(*plans.notes, *_trim_offer(problem))
    for flag, path in targets.items():
        if flag == "--report":
            # Imported late, as it loads Plotly.
            from fairviz.figures.report import html_report

            given: dict[str, Any] = {"plans": plans, "proof": proof, "options": options}
            page = html_report(settings, table, prepared, result, with_rows=report_rows, **given)
            content = page.encode(errors="replace")  # a file's name need not be valid text
        elif flag == "--zones":
            content = exports.zones_geojson(plans, plans.fair.zones)
        elif flag == "--certificate":
            assert proof is not None
            content = certificate_bytes(proof, result)
        else:
            content = _table_file(flag, path, table, prepared, plans)
        output.write_atomically(path, content)
    if as_json:
        text = summary.json_text(summary.as_json(plans, prepared, notes, proof))
    else:
        text = summary.as_text(plans, prepared, proof)
    click.echo(text, err=any(map(output.is_standard_output, targets.values())))


def _check_targets(targets: dict[str, Path], settings: Settings, report_rows: bool) -> None:
    if report_rows and "--report" not in targets:
        raise FairvizError("--report-rows goes only with --report.")
    for flag, path in targets.items():
        if flag == "--certificate":
            if path.suffix.lower() != ".npz":
                raise FairvizError("The certificate is written to a .npz file (--certificate).")
        elif flag == "--zones":
            if path.suffix.lower() not in ("", ".geojson", ".json"):
                raise FairvizError(f"Zones are written as .geojson, not {path.suffix} (--zones).")
        elif flag != "--report":
            output.table_format(path, flag, with_places=flag == "--out")
        elif path.suffix.lower() not in ("", ".html", ".htm"):
            raise FairvizError(f"The report is written as .html, not {path.suffix} (--report).")
    output.check_targets(targets, settings)


def _table_file(flag: str, path: Path, table: Table, prepared: Prepared, plans: Plans) -> bytes:
    result = plans.result
    if flag == "--centres":
        return output.table_bytes(exports.centres_table(table, prepared, result), path, "centres")
    if flag == "--shares":
        return output.table_bytes(exports.shares_table(result), path, "shares")
    writers = {"csv": exports.labels_csv, "xlsx": exports.workbook, "geojson": exports.geojson}
    return writers[output.table_format(path, with_places=True)](table, prepared, plans)


def _proof_notes(result: Result, proof: Proof) -> Iterator[str]:
    if proof.result is not result:
        yield f"{cheaper_sentence(result, proof.result)} Add --take-cheaper to get it."
    if proof.out_of_time:
        yield "The proof reached the time limit. Its bounds hold, and more time may raise them."


def _trim_offer(problem: Problem) -> list[str]:
    """The flags for the two ways out, where exact shares allow fewer than k clusters."""
    if not (problem.is_plain and exact_shares_limit_k(problem)):
        return []
    trim = plan_trim(problem.groups, problem.n_clusters)
    second = f", or add --trim to leave out {counted(trim.n_rows, 'row')}" if trim else ""
    return [f"For more clusters, replace --exact by a small --tolerance{second}."]
