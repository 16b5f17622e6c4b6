"""Each step of How it works, against a Trace that the test computes for itself."""

import re

import numpy as np
import pytest

from fairviz.solver.solve import polish, solve
from tests.support.traces import (
    CLOSE,
    NUMBER,
    as_counts,
    as_number,
    check_equation,
    components_of,
    said,
    solved,
)

pytestmark = pytest.mark.thorough


def go(visit, step, part=""):
    """As the stage's strip and its Next button do."""
    (keys,) = [
        way["keys"]
        for way in components_of(visit.app.test)[0]["path"]
        if way["name"] == f"{step} {part}"
    ]
    query = visit.app.test.query_params
    for key, value in keys.items():
        query.pop(key, None)
        query.update({key: value} if value else {})
    visit.app.run()
    return visit


def check_edges(visit, run):
    _, *cells = visit.lines()
    paid = 0.0
    for edge, q, _, length, _ in cells[:-1]:
        assert as_counts(q) == run.net_imports[int(edge.split()[-1])].tolist()
        paid += as_number(length) * np.abs(as_counts(q)).sum()
    assert [paid, as_number(cells[-1][-1])] == pytest.approx([run.tree_cost] * 2, rel=CLOSE)
    assert paid > 0


def check_chain(visit, result):
    """Each bar adds up, and is no longer than the next, but for the link that is left to chance."""
    texts = re.findall(r'class="sum">(.*?</b>)', visit.html())
    texts = [re.sub("<.*?>", " ", text) for text in texts]
    true, *sums = [list(map(as_number, re.findall(NUMBER, text))) for text in texts]
    assert true == pytest.approx([result.cost], rel=CLOSE)
    assert all(base + rest == pytest.approx(total, rel=CLOSE) for base, rest, total in sums)
    moves, tree, best_on_tree, best, *optimum = (rest for _, rest, _ in sums)
    assert tree == pytest.approx(result.trace.winner.tree_cost, rel=CLOSE)
    assert true[0] <= sums[0][2] and best <= moves <= tree <= best_on_tree
    assert all(best <= each for each in optimum) and 'broken"' not in visit.html()
    is_exact, has_optimum = result.trace.exact is not None, result.problem.n_rows <= 2000
    assert len(optimum) == is_exact + has_optimum
    assert f"Theorem {1.6 if is_exact else 1.3}:" in visit.text()
    assert ("The last bar" in visit.text()) == has_optimum and "…" not in visit.text()
    rounding = (
        (result.trace.exact.transfers.sum(axis=2) * result.trace.distances).sum() if is_exact else 0
    )
    assert sums[0][0] == pytest.approx(result.unfair_cost + rounding, rel=CLOSE)


def check_exact_steps(visit, exact):
    assert said(go(visit, "nearly-fair", "moves"), "rows moves # row") == [exact.transfers.sum()]
    profiles = go(visit, "nearly-fair", "profiles").drawn("chart-nearly-fair", "y")
    assert profiles == exact.nearly_fair.T.tolist()
    assert said(go(visit, "fairlets"), "shares: here # rows") == [exact.fairlet.sum()]
    assert said(visit, "locations hold # of") == [exact.n_fairlets.sum()]
    assert said(go(visit, "problematic"), "has # problematic") == [exact.problematic.sum()]
    assert said(go(visit, "movable"), "of them: # of") == [exact.movable.sum()]


@pytest.mark.parametrize(
    "query",
    [
        "lesson=basic",
        "generate=blobs&rows=300&n_groups=3&method=tree&trees=3",
        "generate=city&rows=300&shares=3,2&exact=true",
        "generate=blobs&rows=4000&n_groups=3&trees=2",
    ],
)
def test_every_step_shows_the_numbers_of_the_trace(page, query):
    visit, result = page("walkthrough", query), solved(query)
    trace, run = result.trace, result.trace.winner
    runs_another_method = "method=tree" not in query and "lesson" not in query
    assert ("This page runs the paper's" in visit.text()) == runs_another_method
    assert said(visit, "add up to #") == pytest.approx([result.unfair_cost], rel=CLOSE)

    (location, *held), largest = (
        said(go(visit, "consolidation"), "holds v(#) = (#, #"),
        trace.profiles.sum(axis=1).argmax(),
    )
    assert [location, *held] == [largest, *trace.profiles[largest, :2]]
    assert (trace.exact is not None) == ("exact" in query)
    if trace.exact is not None:
        check_exact_steps(visit, trace.exact)

    assert said(go(visit, "tree", "stretch"), "samples # trees") == [len(trace.runs)]
    assert said(visit, "Tree # wins") == [trace.best + 1]

    go(visit, "program", "cell")
    assert said(visit, "the tree's cost: #") == pytest.approx([run.tree_cost], rel=CLOSE)
    assert ("a window of cells" in visit.text()) == (run.solver == "windowed")
    node, q = check_equation(
        next(each.value for each in visit.app.test.latex if "aligned" in each.value), run
    )
    assert q == run.net_imports[node].tolist()
    check_edges(go(visit, "program", "flows"), run)

    shown = said(go(visit, "assignment", "moves"), "for a true cost of #")
    assert shown == pytest.approx([result.cost], rel=CLOSE)
    assert said(visit, "Moved: # row") == [run.transfers.sum()]

    costs = [result.cost, *(each.cost for each in polish(result).rounds)]
    assert go(visit, "refinement").drawn("chart-rounds", "y")[0] == pytest.approx(costs)
    check_chain(go(visit, "guarantee", "chain"), result)


def test_the_guarantee_sets_the_students_own_answer_beside_the_optimum(page):
    result = solved("lesson=basic")
    hand = "".join(map(str, result.labels))
    visit = page("walkthrough", f"lesson=basic&step=guarantee&view_hand={hand}")
    scores = re.findall(r"<b>(.*?)</b>", visit.html().partition('class="scores"')[2])
    optimum = solve(result.problem.changed(method="optimal"))
    expected = [result.unfair_cost, result.cost, result.cost, polish(result).cost, optimum.cost]
    assert list(map(as_number, scores)) == pytest.approx(expected, rel=CLOSE)


def test_exact_fairness_ends_on_work_that_stays_flat(page):
    visit = page("walkthrough", "lesson=exact&step=guarantee&view_part=time")
    every_row, only_s = visit.drawn("chart-work", "y")
    assert only_s[0] == solved("lesson=exact").trace.winner.work
    assert max(only_s) < 10 * only_s[0] and every_row[-1] > 1e10 * every_row[0]
    visit = page("walkthrough", "generate=blobs&exact=true&step=guarantee&view_part=time")
    assert "rounding made all 600 rows exactly fair" in visit.text()
    assert [line[0] for line in visit.lines()[1:3]] == ["600 rows", "6,000 rows"]


def test_the_integer_program_shows_its_flows(page):
    query = "generate=blobs&rows=400&n_groups=9&k=4&tolerance=0.5&trees=1"
    visit, run = page("walkthrough", f"{query}&step=program"), solved(query).trace.winner
    assert run.solver == "integer" and "an integer program solved this tree" in visit.text()
    check_edges(visit, run)


def test_a_blank_can_be_filled_in(page):
    visit = page("walkthrough", "lesson=basic&step=program&view_part=blank")
    assert "splits of M[3, (−6, 0)]" in visit.text()
    for answer, told in (
        (48, "another split has a lower"),
        (0, "out the edges"),
        (-18, "negative"),
        (30, "Right."),
    ):
        (box,) = visit.app.test.main.number_input
        assert told in visit.set(box.key, answer).text()
    other = visit.click("Another cell").lines()
    link = visit.app.test.code[0].value.partition("?")[2]
    assert "M[3, (−6, 0)]" not in visit.text() and page("walkthrough", link).lines() == other


@pytest.mark.parametrize("view", ["view_k=2", "node=1"])
def test_there_is_a_blank_with_two_clusters_and_at_a_leaf(page, view):
    visit = page("walkthrough", f"lesson=basic&step=program&view_part=blank&{view}")
    lengths, sums = said(visit, "A row pays # to location #, and # to")[::2], []
    for first, inside, second, within in visit.lines()[1:]:
        rows = [np.abs(as_counts(q)).sum() for q in (first, second)]
        sums.append(as_number(inside) + as_number(within) + np.dot(lengths, rows))
    (box,) = visit.app.test.main.number_input
    assert "Right." in visit.set(box.key, min(sums)).text()
