"""Each step of How it works, against a Trace that the test computes for itself."""

import re

import numpy as np
import pytest

from fairviz.solver.solve import polish
from tests.support.traces import CLOSE, NUMBER, as_counts, as_number, check_equation, said, solved

pytestmark = pytest.mark.thorough


def check_edges(visit, run):
    cells = visit.app.test.table[-1].value.astype(str).replace(r"\*", "", regex=True).to_numpy()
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
    assert len(optimum) == (result.trace.exact is None and result.problem.n_rows <= 2000)


def check_exact_steps(visit, exact):
    assert said(visit.click("Next step"), "rows moves # row") == [exact.transfers.sum()]
    assert (
        visit.click("The profiles").drawn("chart-nearly-fair", "y") == exact.nearly_fair.T.tolist()
    )
    assert said(visit.click("Next step"), "shares: here # rows") == [exact.fairlet.sum()]
    assert said(visit, "locations hold # of") == [exact.n_fairlets.sum()]
    assert said(visit.click("Next step"), "has # problematic") == [exact.problematic.sum()]
    assert said(visit.click("Next step"), "S holds # of") == [exact.movable.sum()]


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

    visit.click("Next step")
    assert visit.drawn("chart-stacks", "y") == trace.profiles.T.tolist()
    assert (trace.exact is not None) == ("exact" in query)
    if trace.exact is not None:
        check_exact_steps(visit, trace.exact)

    assert said(visit.click("Next step"), "samples # trees") == [len(trace.runs)]
    assert said(visit.click("Stretch and winner"), "Tree # wins") == [trace.best + 1]
    assert visit.drawn("chart-trees", "y")[1] == pytest.approx([each.cost for each in trace.runs])

    visit.click("Next step")
    assert said(visit, "the tree's cost: #") == pytest.approx([run.tree_cost], rel=CLOSE)
    assert ("computed window" in visit.text()) == (run.solver == "windowed")
    node, q = check_equation(visit.app.test.latex[-1].value, run)
    assert q == run.net_imports[node].tolist()
    check_edges(visit.click("The flows"), run)

    shown = said(visit.click("Next step"), "for a true cost of #")
    assert shown == pytest.approx([result.cost], rel=CLOSE)
    assert said(visit, "Moved: # row") == [run.transfers.sum()]

    costs = [result.cost, *(each.cost for each in polish(result).rounds)]
    assert visit.click("Next step").drawn("chart-rounds", "y")[0] == pytest.approx(costs)
    check_chain(visit.click("Next step"), result)
    assert [each.disabled for each in visit.app.test.button if each.label == "Next step"] == [True]


def test_the_integer_program_shows_its_flows(page):
    query = "generate=blobs&rows=400&n_groups=9&k=4&tolerance=0.5&trees=1"
    visit, run = page("walkthrough", f"{query}&step=program"), solved(query).trace.winner
    assert run.solver == "integer" and "an integer program solved this tree" in visit.text()
    check_edges(visit, run)


def test_a_blank_can_be_filled_in(page):
    visit = page("walkthrough", "lesson=basic&step=program&view_part=splits").click("Fill one in")
    assert "M[3, (−6, 0)] = ?" in visit.text()
    for answer, told in ((48, "another split has a lower"), (0, "out the edges"), (30, "Right.")):
        (box,) = visit.app.test.main.number_input
        assert told in visit.set(box.key, answer).text()
