"""Measures the plan in force, and sets a result beside it."""

from dataclasses import replace

import numpy as np

from fairviz.analysis.measures.compactness import AreaMap, Zones, area_map_of
from fairviz.analysis.measures.plans import NEW_PLAN, Plan, Plans, centre_noun
from fairviz.analysis.studies.auditing import audit_labels, code_labels
from fairviz.common.messages import Hint
from fairviz.common.wording import counted, listed, quoted
from fairviz.data import Prepared, Table
from fairviz.errors import FairvizError
from fairviz.model.centres import make_clustering
from fairviz.model.limits import Limits
from fairviz.model.problem import Problem
from fairviz.model.result import Result
from fairviz.settings import Settings, build_problem
from fairviz.solver.solve import closing_notes


def plan_in_force(
    settings: Settings, table: Table, prepared: Prepared, problem: Problem
) -> Plan | None:
    """It needs no result, so a fault in its column is told before the solve."""
    if (labels := prepared.current) is None:
        return None
    column, is_placed = quoted(settings.prepare.current), labels.notna().to_numpy()
    if not problem.groups.weighted(1.0 * is_placed).any():
        fault = f"Column {column} places nobody, so it is no plan in force"
        raise FairvizError(fault, Hint("PrepareOptions.current"), ".")
    if settings.prepare.closed_sites:
        prepared, problem = _with_every_site(settings, table, prepared, problem)
    # The limits that start from this plan, or that it may break, play no part in measuring it.
    keeps_names, limits = problem.current is not None, problem.limits
    problem = replace(problem, current=None, limits=Limits((limits.sizes, limits.reach)))
    # A row with no label borrows one, which counts for nothing.
    labels = labels.where(is_placed, labels[is_placed].iloc[0])
    codes, values = code_labels(labels, problem.n_rows, f"column {column}")
    names, sites = tuple(map(str, values)), problem.sites
    known = {} if sites is None else {str(sites.name(at)): at for at in range(len(sites))}
    centres = np.array([known.get(name, -1) for name in names])
    unnamed = [name for name in names if name not in known]
    is_at_sites = sites is not None if keeps_names else 2 * len(unnamed) < len(names)
    notes = []
    if unnamed:
        audit = audit_labels(problem, prepared.current, f"column {column}")
        found = audit.packed.chosen[: len(names)]
        centres = np.where(centres < 0, found, centres) if is_at_sites else found
        best = f"the best {centre_noun(problem)} found for it"
        notes.append(
            f"The plan in force has {listed(unnamed, 4)}, which the sites lack, so all who go "
            f"there move. Each such cluster is measured with {best}."
            if is_at_sites
            else f"The plan in force, {column}, names no {centre_noun(problem)}s"
            f", so each of its clusters is measured with {best}."
        )
    if n_unplaced := int((~is_placed).sum()):
        notes.append(f"The plan in force is measured without {counted(n_unplaced, 'blank row')}.")
    clustering = make_clustering(problem, codes, centres)
    given = {"names": names, "is_placed": is_placed}
    plan = Plan("current", problem, clustering, prepared, settings.unit, **given)
    plan.is_at_sites, plan.keeps_names, plan.note = is_at_sites, keeps_names, " ".join(notes)
    if sites is not None:
        plan.capacities[np.isin(names, unnamed) | (not is_at_sites)] = np.inf
    return plan


def _with_every_site(
    settings: Settings, table: Table, prepared: Prepared, problem: Problem
) -> tuple[Prepared, Problem]:
    """The plan in force may use a site that is to be closed."""
    others = np.setdiff1d(np.arange(table.n_rows), prepared.rows)
    options = replace(
        settings.prepare, closed_sites=(), fixed_sites=(), leave_out=tuple(others.tolist())
    )
    settings = replace(settings, prepare=options, k=problem.n_clusters, rule=None, method="refined")
    prepared, whole = build_problem(table, settings)
    return prepared, replace(whole, requirement=problem.requirement)


def plans_of(
    result: Result,
    prepared: Prepared,
    in_force: Plan | None = None,
    areas: AreaMap | None = None,
    unit: str | None = None,
) -> Plans:
    """With `areas`, each plan also has its `zones`."""
    problem = result.problem
    ordinary = Plan("ordinary", problem, result.ordinary, prepared, unit, numbering=result.fair)
    fair = Plan("fair", problem, result.fair, prepared, unit)
    fair.title = fair.title if in_force is None else NEW_PLAN
    # That a site which the user has closed is closed needs no warning.
    idle = closing_notes(problem, result.fair) if prepared.closed_sites else []
    needed = closing_notes(problem, result.fair, prepared.closed_sites.values()) if idle else []
    notes = (*(note for note in result.notes if note not in idle), *needed)
    plans = Plans(result, ordinary, fair, in_force, notes)
    for plan in plans.all:
        plan.zones = None if areas is None else Zones(areas, plan)
    return plans


def measure_plans(
    settings: Settings, table: Table, prepared: Prepared, result: Result, *, is_quick: bool = False
) -> Plans:
    """The result that these settings gave, beside its baseline.

    If it `is_quick`, pieces are counted only for connected zones or against a plan in force.
    """
    in_force = plan_in_force(settings, table, prepared, result.problem)
    has_zones = not is_quick or in_force is not None or prepared.connectivity is not None
    areas = area_map_of(table, prepared) if has_zones else None
    return plans_of(result, prepared, in_force, areas, settings.unit)
