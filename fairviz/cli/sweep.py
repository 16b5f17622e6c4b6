"""`fairviz sweep`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import click
import pandas as pd

from fairviz.analysis.measures.families import OWN, OWN_RULES
from fairviz.analysis.measures.shares import rule_text, shares_text
from fairviz.analysis.prose.findings import percent_text
from fairviz.analysis.prose.verdicts import (
    budget_verdict,
    segregation_verdict,
    sweep_verdict,
    trials_sheet,
)
from fairviz.cli import values
from fairviz.cli.options import settings_command
from fairviz.cli.study import StudyRun, study_options
from fairviz.cli.terminal import exit_on_interrupt
from fairviz.common.wording import cost_text
from fairviz.errors import FairvizError
from fairviz.model.fairness.rules import Tolerance
from fairviz.model.result import Result
from fairviz.settings import Settings, load_table, syntax
from fairviz.settings.front import COMMAND_LINE
from fairviz.settings.model import sets_k_by_plan
from fairviz.settings.rules import RULES, form_of

_THROUGH = [form_of(kind).key for kind in OWN_RULES]
_ONE_OR_MANY = {"k": ("-k", "ks"), "method": ("--method", "methods"), "seed": ("--seed", "seeds")}


def _several(read: Callable[[str], Any], example: str) -> values.Parsed:
    return values.Parsed(example, lambda text: tuple(map(read, text.split(","))), example)


@settings_command("sweep")
@click.option(
    "--tolerances",
    type=_several(syntax.SHARE.parse, "0.05,0.2"),
    help="Default: twelve, from 0.01 to 0.9.",
)
@click.option("--ks", type=_several(int, "4,8"), help="One curve for each of these k.")
@click.option("--methods", type=values.NAMES, help="One curve for each of these methods.")
@click.option("--seeds", type=_several(int, "0,1"), help="One curve for each of these seeds.")
@click.option("--budget", type=values.SHARE, help="Also find the tightest tolerance for, say, 3%.")
@click.option("--which-k", is_flag=True, help="Try k from 2 to 12, or --ks, and suggest one.")
@study_options
def command(settings: Settings, study: StudyRun, budget: Any, which_k: bool, **grid: Any) -> None:
    """Find the price of fairness at each of several tolerances.

    \b
    fairviz sweep people.csv --groups sex --ks 4,8 --budget 3% --out curve.csv

    The cost never rises as the tolerance grows, and each k has one ordinary cost. With --bounds,
    --min-share or --balance, that rule is tightened and loosened: 0.5 in --tolerances is itself.
    """
    flags = click.get_current_context().params
    _check_flags(flags, budget)
    if sets_k_by_plan(settings) and (which_k or grid["ks"]):
        raise FairvizError(
            f"{'--which-k' if which_k else '--ks'} does not apply: with no sites, the limits start "
            "from the plan in force (--current), and k is the number of its clusters."
        )
    if which_k:
        _which_k(settings, study, grid["ks"])
        return
    through = settings.rule if any(flags.get(name) is not None for name in RULES) else None
    # The sweep sets its own rule, so a saved one plays no part.
    settings = replace(settings, k=(grid["ks"] or [settings.k])[0], rule=through or Tolerance(1))
    with exit_on_interrupt():
        problem = study.pose(load_table(settings), settings)
        through = through and problem.rule

        # Imported late, so that bad input is refused without waiting for numba.
        from fairviz.analysis.studies.budget import tightest_within
        from fairviz.analysis.studies.curves import trace_curves

    with study.running() as progress:
        sweep = trace_curves(problem, **grid, through=through, progress=progress)
        study.save(table := sweep.table, "sweep")
        answers = [
            tightest_within(
                problem.changed(n_clusters=k), float(budget), progress=progress, through=through
            )
            for k in (() if budget is None else sweep.ordinary)
        ]
    verdicts = [
        f"{sweep_verdict(sweep)}.",
        f"{segregation_verdict(sweep, OWN if through else None)}.",
        *(budget_verdict(one, float(budget)) for one in answers),
    ]
    varied = ["k", *(name for name in ("method", "seed") if table[name].nunique() > 1)]
    varied.append("tolerance" if through is None else "rule")
    cells = table[varied].assign(
        cost=table["cost"].map(cost_text, na_action="ignore").fillna("none"),
        ordinary=table["unfair_cost"].map(cost_text),
        price=table["price_of_fairness"].map(percent_text, na_action="ignore").fillna(""),
        clusters=table["clusters"],
    )
    by = ", ".join(f"{name} {{{name}}}" for name in varied)
    study.answer(verdicts, table, cells, by, tightest=list(map(_tightest, answers)))


def _tightest(result: Result) -> dict[str, Any]:
    rule = result.problem.rule
    return {
        "k": result.problem.n_clusters,
        "tolerance": float(rule.delta) if isinstance(rule, Tolerance) else None,
        "rule": rule_text(rule),
        "shares": shares_text(result.measures),
        "cost": result.cost,
        "price_of_fairness": result.price_of_fairness,
    }


def _which_k(settings: Settings, study: StudyRun, ks: Any) -> None:
    with exit_on_interrupt():
        table = load_table(settings)
        k = settings.k if table.sites is not None else 1
        problem = study.pose(table, replace(settings, k=max(ks or [k]), trim=False))

        from fairviz.analysis.studies.choosing_k import try_ks

    with study.running() as progress:
        found = try_ks(problem, ks, progress=progress)
    lines = found.table.assign(note=[COMMAND_LINE.text(trial.note) for trial in found.trials])
    study.save(lines, "which k")
    summary, sheet = f"{found.reason} {found.about_silhouette}".strip(), trials_sheet(found)
    cells = pd.DataFrame(sheet.rows, columns=sheet.header)
    study.answer([summary], lines, cells, "k {k}", suggested_k=found.suggested)


def _check_flags(flags: dict[str, Any], budget: Any) -> None:
    """Refuses a flag that the sweep would silently ignore."""
    for name in ("k", "tolerances", "methods", "seeds", "budget") if flags["which_k"] else ():
        if flags[name] is not None:
            flag = "-k" if name == "k" else f"--{name}"
            raise FairvizError(f"--which-k and {flag} cannot be used together.")
    for name in () if flags["which_k"] else RULES:
        if flags.get(name) is not None and name not in _THROUGH:
            raise FairvizError(
                f"A sweep varies the tolerance, so --{name.replace('_', '-')} does not apply; "
                "use --tolerances."
            )
    for name, (flag, plural) in _ONE_OR_MANY.items():
        if flags.get(name) is not None and flags.get(plural) is not None:
            raise FairvizError(f"{flag} and --{plural} cannot be used together.")
    if budget is not None and budget < 0:
        raise FairvizError(f"The budget must be zero or more, not {float(budget):g} (--budget).")
    if budget is not None and (flags["methods"] or flags["seeds"]):
        raise FairvizError("--budget goes with one --method and one --seed.")
