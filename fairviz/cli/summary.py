"""A result as the command line prints it, for people and as JSON."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from fairviz.analysis.measures.compactness import Zones
from fairviz.analysis.measures.plans import Plan, Plans, cluster_keys
from fairviz.analysis.measures.proof import Proof, best_bound
from fairviz.analysis.prose import plan_sheets, today
from fairviz.analysis.prose.findings import bound_sentence, people_text
from fairviz.analysis.prose.proofs import proof_sentence
from fairviz.cli.terminal import printable, tell
from fairviz.common.messages import Hint, Message
from fairviz.common.wording import cost_text, counted, listed
from fairviz.data import Prepared
from fairviz.model.limits.base import plain_number
from fairviz.model.measures import Change
from fairviz.model.result import Result
from fairviz.settings.front import COMMAND_LINE

_MOST_GROUPS_SHOWN = 8


def tell_notes(*sentences: str) -> list[str]:
    """Prints them as notes, and returns them as they were printed."""
    notes = list(map(COMMAND_LINE.text, sentences))
    for note in notes:
        tell(f"Note: {note}")
    return notes


def json_text(value: Any) -> str:
    """JSON has no infinity and no NaN, so those become null."""
    return json.dumps(json.loads(json.dumps(value), parse_constant=lambda _: None))


def row_counts(prepared: Prepared) -> dict[str, Any]:
    """The JSON keys on the rows that were clustered and left out, which every command has."""
    return {
        "rows": len(prepared.rows),
        "rows_dropped": prepared.n_left_out,
        "dropped_summary": " ".join(prepared.loss.sentences),
        "dropped_reasons": [
            {"reason": part.reason, "rows": len(part.rows)} for part in prepared.left_out
        ],
        "share_shifts": [asdict(shift) for shift in prepared.loss.shifts],
    }


def as_json(
    plans: Plans, prepared: Prepared, notes: list[str], proof: Proof | None
) -> dict[str, Any]:
    result, problem = plans.result, plans.result.problem
    return {
        **row_counts(prepared),
        "k": problem.n_clusters,
        "clusters_found": result.fair.n_clusters,
        "cost": result.cost,
        "unfair_cost": result.unfair_cost,
        "price_of_fairness": result.price_of_fairness,
        "max_violation": result.max_violation,
        "rows_moved": result.moved,
        **({} if plans.current is None else {"moved_from_current": _moved(plans, plans.fair)}),
        "assignment_bound": result.bound,
        "gap": result.gap,
        "optimum_bound": result.optimum_bound,
        "proven_optimal": bool(result.proven),
        "out_of_time": bool(result.out_of_time),
        "summary": " ".join(today.finding_of(plans).paragraphs),
        "gap_summary": bound_sentence(result),
        "objective": problem.objective,
        "method": problem.method,
        "metric": problem.metric,
        "distance_unit": plans.fair.unit.name or None,
        "seed": problem.seed,
        "features": [] if prepared.geometry == "matrix" else list(prepared.feature_names),
        "clusters": list(_clusters(plans, prepared)),
        "dissimilarity": {plan.key: _by_group(plan, plan.dissimilarity) for plan in plans.all},
        **({"plans": _plans(plans)} if plan_sheets.is_planning(plans) else {}),
        **({} if proof is None else _proven(proof, result)),
        "notes": notes,
    }


def _proven(proof: Proof, result: Result) -> dict[str, Any]:
    return {
        "optimum_bound": best_bound(proof),
        "certified_bound": proof.lower_bound,
        "ordinary_bound": proof.ordinary_lower_bound,
        "price_range": proof.price_range,
        "gap_summary": proof_sentence(proof, result),
    }


def _by_group(plan: Plan, values: Iterable[float]) -> dict[str, float]:
    return dict(zip(plan.groups.names, values, strict=True))


def _moved(plans: Plans, plan: Plan) -> float:
    return plain_number(float(Change(plans.baseline, plan).movers.sum()))


def _clusters(plans: Plans, prepared: Prepared) -> Iterator[dict[str, Any]]:
    fair, keys = plans.fair, cluster_keys(plans.result).tolist()
    medoids, rows = fair.clustering.medoids, np.bincount(fair.labels)
    for cluster in fair.used.tolist():
        line: dict[str, Any] = {
            "cluster": keys[cluster],
            "rows": int(rows[cluster]),
            "centre_row": None if medoids is None else int(prepared.rows[medoids[cluster]]) + 1,
            "groups": _by_group(fair, fair.counts[cluster].tolist()),
        }
        if not fair.problem.is_plain:
            line["people"] = fair.sizes[cluster].item()
            line["capacity"] = fair.capacities[cluster]
        if fair.zones is not None:
            line["pieces"] = int(fair.zones.pieces[cluster])
            line["compactness"] = fair.zones.compactness[cluster]
        yield line | ({"site": fair.names[cluster]} if fair.is_at_sites else {})


def _plans(plans: Plans) -> dict[str, dict[str, Any]]:
    return {
        plan.key: {
            "mean_distance": plan.travel()[0],
            "longest_distance": plan.travel()[1],
            "mean_distance_by_group": _by_group(plan, means),
            "longest_distance_by_group": _by_group(plan, longest),
            "share_moved": Change(plans.baseline, plan).share_moved,
            "people_moved": _moved(plans, plan),
            "clusters_in_breach": len(plan.breaching),
            "clusters_over_capacity": plan.n_over_capacity,
            **({} if plan.zones is None else _zones(plan.zones)),
        }
        for plan in plans.all
        for means, longest in [plan.travel_by_group().T]
    }


def _zones(zones: Zones) -> dict[str, Any]:
    pieces = int(zones.pieces.sum())
    return {"pieces": pieces, "cut_borders": zones.n_cut, "compactness": zones.mean_compactness}


def as_text(plans: Plans, prepared: Prepared, proof: Proof | None) -> str:
    result, is_planning = plans.result, plan_sheets.is_planning(plans)
    lines = [*today.finding_of(plans).paragraphs, *prepared.loss.sentences, ""]
    has_groups = prepared.counts is not None or len(plans.fair.groups.names) > 1
    if not is_planning or (has_groups and plans.current is None):
        lines += [*_share_table(plans), ""]
    if is_planning:
        for sheet in (today.cluster_table(plans)[1], plan_sheets.plan_sheet(plans)):
            lines += [*_aligned([sheet.header, *sheet.rows]), ""]
        lines += plan_sheets.plan_notes(plans)
        if prepared.holds_areas and not plan_sheets.is_connected(plans):
            advice = Message(
                plan_sheets.SCATTER[:-1], " unless you ask for that", Hint("connectivity"), "."
            )
            lines.append(COMMAND_LINE.text(advice))
    elif sentence := plan_sheets.dissimilarity_sentence(plans):
        lines.append(sentence)
    if prepared.geometry != "matrix":
        lines.append(f"Features: {listed(prepared.feature_names, 30, written=str)}.")
    if plans.current is None:
        fair, ordinary = cost_text(result.cost), cost_text(result.unfair_cost)
        lines += [f"Cost {fair}, against {ordinary} with no rule."]
    lines.append(bound_sentence(result) if proof is None else proof_sentence(proof, result))
    return "\n".join(map(printable, lines))


def _aligned(rows: list[list[str]]) -> list[str]:
    rows = [list(map(printable, cells)) for cells in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.rjust, cells, widths)) for cells in rows]


def _share_table(plans: Plans) -> list[str]:
    fair = plans.fair
    requirement = fair.problem.requirement
    shown = range(min(len(requirement.tally_names) - 1, _MOST_GROUPS_SHOWN))

    def row(title: str, counts: Any) -> list[str]:
        shares = (f"{float(counts[at] / counts[-1]):.1%}" for at in shown)
        return [title, people_text(float(counts[-1])), *shares]

    bands = [requirement.bands[at] for at in shown]
    rows = [
        [fair.noun, requirement.groups.noun, *(requirement.tally_names[at] for at in shown)],
        *(row(fair.names[cluster], fair.tallies[cluster]) for cluster in fair.used),
        row("all", requirement.totals),
        ["allowed", "", *(f"{float(100 * low):.1f}-{float(high):.1%}" for low, high in bands)],
    ]
    lines = _aligned(rows)
    if hidden := len(requirement.tally_names) - 1 - len(shown):
        lines.append(f"Not shown: {counted(hidden, 'more group')} (see --json).")
    return lines
