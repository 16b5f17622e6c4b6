"""Sets a result beside the plan in force, so that the same place has the same number in each."""

from dataclasses import replace

import numpy as np

from fairviz.analysis.measures.plans import Plan, Plans, located, plan_of
from fairviz.analysis.studies.auditing import audit_labels, code_labels
from fairviz.analysis.studies.packed import unpack
from fairviz.common.messages import Hint
from fairviz.common.wording import counted, listed, quoted
from fairviz.data import Prepared, Table
from fairviz.errors import FairvizError
from fairviz.model.problem import Problem
from fairviz.model.result import Result
from fairviz.settings import Settings, build_problem
from fairviz.solver.methods.places import measure
from fairviz.solver.solve import match_clusters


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
    # A row with no label borrows one, which counts for nothing.
    labels = labels.where(is_placed, labels[is_placed].iloc[0])
    codes, values = code_labels(labels, problem.n_rows, f"column {column}")
    names, sites = tuple(map(str, values)), problem.sites
    known = {} if sites is None else {str(sites.name(at)): at for at in range(len(sites))}
    centres = np.array([known.get(name, -1) for name in names])
    unnamed = [name for name in names if name not in known]
    is_at_sites, notes = 2 * len(unnamed) < len(names), []
    if unnamed:
        audit = audit_labels(problem, prepared.current, f"column {column}")
        found = unpack(problem, audit.packed).chosen[: len(names)]
        centres = np.where(centres < 0, found, centres) if is_at_sites else found
        best = f"the best {'centre' if sites is None else 'site'} found for it"
        notes.append(
            f"The plan in force has {listed(unnamed, 4)}, which the sites lack, so all who go "
            f"there move. Each such cluster is measured with {best}."
            if is_at_sites
            else f"The plan in force, {column}, names no {'centres' if sites is None else 'sites'}"
            f", so each of its clusters is measured with {best}."
        )
    clustering = measure(problem, codes, centres)
    if n_unplaced := int((~is_placed).sum()):
        notes.append(f"The plan in force is measured without {counted(n_unplaced, 'blank row')}.")
    plan = located(plan_of("current", problem, clustering), prepared.places, prepared.site_places)
    if sites is not None:
        has_site = np.isin(names, unnamed, invert=True) & is_at_sites
        plan = replace(plan, capacities=np.where(has_site, plan.capacities, np.inf))
    return replace(
        plan, names=names, is_placed=is_placed, is_at_sites=is_at_sites, note=" ".join(notes)
    )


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


def plans_of(result: Result, prepared: Prepared, in_force: Plan | None = None) -> Plans:
    ordinary, fair = (
        located(plan_of(key, result.problem, clustering), prepared.places, prepared.site_places)
        for key, clustering in (("ordinary", result.ordinary), ("fair", result.fair))
    )
    if result.problem.sites is not None:
        numbers: dict[str, int] = {}
        fair, ordinary = _by_site(fair, numbers), _by_site(ordinary, numbers)
        in_force = in_force and _by_site(in_force, numbers)
    elif in_force is not None:
        weights = in_force.people
        theirs, ours = match_clusters(replace(in_force.clustering, weights=weights), result.fair)
        places = np.full(len(in_force.names), -1)
        places[theirs] = ours
        first_new = max(len(ordinary.names), len(fair.names))
        places[places < 0] = first_new + np.arange((places < 0).sum())
        in_force = replace(in_force, places=places)
    return Plans(result, ordinary, fair, in_force)


def _by_site(plan: Plan, numbers: dict[str, int]) -> Plan:
    sites = plan.problem.sites
    assert sites is not None
    names = [str(sites.name(site)) for site in plan.clustering.chosen.tolist()]
    names = list(plan.names) if plan.is_at_sites else names
    return replace(plan, places=np.array([numbers.setdefault(n, len(numbers)) for n in names]))
