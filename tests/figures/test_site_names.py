"""Clusters at sites go by the sites' names, and keep their colours."""

from dataclasses import replace

import pytest

from fairviz.analysis.measures.exports import shares_table
from fairviz.analysis.prose.plan_sheets import sites_sentence
from fairviz.analysis.studies.auditing import audit_column
from fairviz.analysis.studies.comparison import compare_methods
from fairviz.analysis.studies.plans import plans_of
from fairviz.data import PrepareOptions, read_table, with_sites
from fairviz.figures import area_map, comparison_chart, shares_chart
from fairviz.figures.report.facts import share_sheet
from fairviz.settings import Settings, build_problem
from fairviz.solver.solve import solve
from tests.support import town
from tests.support.town import BLOCKS, MARKUP, SCHOOLS

OPEN = ["West", MARKUP, "Spare"]


@pytest.fixture(scope="module")
def table():
    return with_sites(read_table(town.csv(BLOCKS), "blocks.csv"), town.csv(SCHOOLS))


def solved(table, **choices):
    options = replace(PrepareOptions(counts=("white", "black")), **choices)
    prepared, problem = build_problem(table, Settings(prepare=options, k="all"))
    return prepared, solve(problem)


def test_charts_and_tables_name_the_sites(table):
    prepared, result = solved(table, closed_sites=("=1+1",), fixed_sites=("West",))
    assert sites_sentence(prepared) == "Closed: '=1+1'. Fixed: 'West'."
    figure = shares_chart(result)
    assert figure.layout.xaxis2.ticktext[::2] == ("West", "Spare")
    assert "<img" not in figure.to_json().replace("\\u003c", "<")
    assert [row[0] for row in share_sheet(result.measures).rows] == OPEN
    assert shares_table(result)["site"].unique().tolist() == OPEN


def test_own_labels_keep_their_names_in_a_comparison(table):
    prepared, result = solved(table)
    own = audit_column(result.problem, table, prepared, "today")
    figure = comparison_chart(compare_methods(result.problem, []).with_audit(own))
    assert {"West", "=1+1"} < set(figure.layout.xaxis2.ticktext)


def test_closing_a_site_changes_no_other_colour(table):
    def colours(**choices):
        prepared, result = solved(table, **choices)
        areas = area_map.areas_of(table, prepared)
        plan = area_map.map_content(areas, prepared, plans_of(result, prepared))["plans"][-1]
        return {cluster["name"]: cluster["colour"] for cluster in plan["clusters"]}

    before = colours()
    assert colours(closed_sites=("=1+1",)) == {name: before[name] for name in OPEN}
