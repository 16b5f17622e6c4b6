"""From a kept option to its result and its measures."""

from fairviz.analysis.measures.plans import MeasuredOption
from fairviz.analysis.studies.plans import measure_plans
from fairviz.common.monitor import Progress
from fairviz.data import Table
from fairviz.model.problem import Problem
from fairviz.model.result import Result
from fairviz.settings import build_problem
from fairviz.settings.option import Labels, Option
from fairviz.solver.solve import as_stored, solve


def result_of(labels: Labels, problem: Problem) -> Result:
    return as_stored(problem, *labels.checked(problem), labels.out_of_time)


def measured(option: Option, table: Table, progress: Progress | None = None) -> MeasuredOption:
    prepared, problem = build_problem(table, option.settings)
    labels = option.labels
    result = solve(problem, progress=progress) if labels is None else result_of(labels, problem)
    plans = measure_plans(option.settings, table, prepared, result)
    return MeasuredOption(option.name, option.settings, table, prepared, plans)
