"""The last step: what Theorems 1.3 and 1.6 promise, link by link, and what they take in time."""

import math
from functools import partial
from html import escape
from typing import NamedTuple

import numpy as np
import streamlit as st

from fairviz.analysis.prose.findings import bound_text
from fairviz.analysis.prose.plan_sheets import Sheet
from fairviz.analysis.walkthrough import guarantee
from fairviz.analysis.walkthrough.exact_fairness import DRAWS, fairlet_size, largest_movable
from fairviz.analysis.walkthrough.guarantee import GROWTH, BestMoves, LeastCost, at_most
from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.common.wording import cost_text, counted
from fairviz.figures.steps.charts import work_chart
from fairviz.model.problem import why_no_proof
from fairviz.solver.tree.program import FULL_WORK
from fairviz.ui.pages.walkthrough import query
from fairviz.ui.pages.walkthrough.layout import PAPER, explain, show_chart
from fairviz.ui.pages.walkthrough.opening import attempt_of
from fairviz.ui.pages.walkthrough.runs import Showing
from fairviz.ui.pages.walkthrough.trees import offer_trees
from fairviz.ui.results import jobs
from fairviz.ui.results.proofs import is_wanted
from fairviz.ui.widgets.display import plain, sheet
from fairviz.ui.widgets.front import DASHBOARD

_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


class _Bar(NamedTuple):
    """`link` says why the bar before it is no longer, and `holds` whether that is so here."""

    title: str
    base: float
    rest: float
    link: str = ""
    holds: bool = True


def show_chain(given: Showing) -> None:
    run, is_exact = given.run, given.run.trace.exact is not None
    given.stage.draw()
    theorem, time = "1.3", r"$n^{O(\ell)}$"
    if is_exact:
        theorem, time = "1.6", r"$(kf)^{O(\ell)} \log n + \mathrm{poly}(n)$"
    explain(
        f"**Theorem {theorem}:** with high probability, the cost is at most **O(log k)** times the "
        f"optimum, and the time is {time} for n rows in ℓ groups. In the proof, only the link in "
        "bold is left to chance."
    )
    offer_trees(given)
    best = of_all = jobs.run((given.key, "best"), partial(guarantee.best_moves, run), "Measuring")
    if is_exact:
        work = partial(guarantee.best_moves, run, of_all=True)
        of_all = jobs.run((given.key, "best of all"), work, "Measuring")
    slot, key = st.empty(), (given.key, "optimum")
    terms = (
        '<p class="chart-reading">Ordinary is the cost with no rule. Moves take rows between '
        "locations to make them fair, and the best moves are the cheapest."
        f"{' Rounding is what the nearly fair moves cost.' * is_exact}</p>"
    )

    def draw(optimum: LeastCost | None) -> None:
        bars = _bars(run, best, of_all)
        last = "The last link, to the optimum, is drawn once that has a proven bound."
        if optimum is not None:
            bars.append(_last_bar(run, of_all, optimum))
            last = "The last bar is at most a constant times the optimum, as the next screen shows."
        slot.html(
            f'{terms}{_picture(bars)}<p class="chart-reading">{last}</p>{_scores(given, optimum)}'
        )

    # The rest of the chain does not wait for the optimum.
    draw(None)
    if reason := why_no_proof(run.problem):
        st.caption(plain(DASHBOARD.text(reason)))
    elif is_wanted(key, run.problem):
        draw(jobs.run(key, partial(guarantee.find_optimum, run), "Finding the optimum"))


def _scores(given: Showing, optimum: LeastCost | None) -> str:
    run = given.run
    scores = {"Ordinary": cost_text(run.result.unfair_cost)}
    if given.is_lesson and query.text("view_hand"):
        attempt = attempt_of(run)
        scores["You"] = "not fair" if attempt.breaching else cost_text(attempt.clustering.cost)
    scores |= {"Algorithm": cost_text(run.result.cost), "Refined": cost_text(run.refined.cost)}
    if optimum is not None:
        proven = f"at least {bound_text(optimum.cost)}"
        scores["Optimum"] = cost_text(optimum.cost) if optimum.proven else proven
    cells = "".join(f"<div>{name}<b>{score}</b></div>" for name, score in scores.items())
    return f'<div class="scores">{cells}</div>'


def _bars(run: RecordedRun, found: BestMoves, of_all: BestMoves) -> list[_Bar]:
    chain, is_exact = guarantee.chain_of(run, found), run.trace.exact is not None
    base, start = chain.base, "Ordinary + rounding" if is_exact else "Ordinary"
    best = "best moves" + " of S" * is_exact + " found" * (not found.proven)
    here, mean = (each / (chain.best or 1) for each in (chain.best_on_tree, chain.mean_on_trees))
    stretch = f"×{here:.2f} here, ×{mean:.2f} over {counted(len(run.tree_runs), 'tree')}"
    stretch = stretch if chain.best else "here nothing moves"
    bars = [
        _Bar(f"The true cost, by tree {run.followed + 1}", 0, chain.true_cost),
        _Bar(
            f"{start} + the tree's moves",
            base,
            chain.moves,
            "A row could go by way of its location (Claim 3.1).",
            at_most(chain.true_cost, base + chain.moves),
        ),
        _Bar(
            f"{start} + those, along the tree",
            base,
            chain.tree_cost,
            "A tree never shortens a distance (Theorem 2.1).",
            at_most(chain.moves, chain.tree_cost),
        ),
        _Bar(
            f"{start} + {best}, along the tree",
            base,
            chain.best_on_tree,
            "Full tables find the cheapest moves on the tree (Lemma 3.4).",
            at_most(chain.tree_cost, chain.best_on_tree),
        ),
        _Bar(
            f"{start} + {best}, in true distances",
            base,
            chain.best,
            f"O(log k) times the next, on average (Claim 3.3): {stretch}.",
        ),
    ]
    ordinary = run.result.unfair_cost
    through_s = _Bar(
        "Ordinary + 5 × best moves of all rows" + " found" * (not of_all.proven),
        ordinary,
        5 * of_all.cost,
        "Rounding and keeping to S lose a constant (Lemma 4.2, Corollary 4.8).",
        at_most(base + chain.best, ordinary + 5 * of_all.cost),
    )
    return [*bars, through_s] if is_exact else bars


def _last_bar(run: RecordedRun, of_all: BestMoves, optimum: LeastCost) -> _Bar:
    ordinary, times = run.result.unfair_cost, "2" if run.trace.exact is None else "5 × 2"
    most = 2 * (ordinary + optimum.cost)
    return _Bar(
        f"Ordinary + {times} × (ordinary + {'optimum' if optimum.proven else 'its bound'})",
        ordinary,
        most if run.trace.exact is None else 5 * most,
        "Move the optimum's rows (Claim 3.2), then its centres, to the locations.",
        at_most(of_all.cost, most),
    )


def _picture(bars: list[_Bar]) -> str:
    longest = max(bar.base + bar.rest for bar in bars) or 1.0

    def drawn(at: int, bar: _Bar) -> str:
        kind = "chance" if "on average" in bar.link else "" if bar.holds else "broken"
        link = bar.link if bar.holds else f"{bar.link} Not in this run, which lacks its premise."
        terms = f"{cost_text(bar.base)} + {cost_text(bar.rest)} = " if at else ""
        parts = "".join(
            f'<i class="{name}" style="width:{100 * length / longest:.2f}%"></i>'
            for name, length in (("base", bar.base), ("rest", bar.rest))
        )
        return (f'<p class="{kind}">≤ {escape(link)}</p>' if link else "") + (
            f'<span>{escape(bar.title)}</span><span class="sum">{terms}'
            f'<b>{cost_text(bar.base + bar.rest)}</b></span><span class="bar">{parts}</span>'
        )

    return f'<div class="chain">{"".join(map(drawn, range(len(bars)), bars))}</div>'


def show_factors(given: Showing) -> None:
    caption = "The algorithm opens centres only at the locations. The optimum may use any row."
    given.stage.draw(caption=caption, scene="consolidation")
    is_exact = given.run.trace.exact is not None
    explain(
        "The **best moves** are the cheapest way to make the locations fair, with no tree. The "
        "optimum shows one way: send each row from its location to its centre in the optimum. "
        "That costs at most ordinary + optimum.",
        "**The 2.** Those centres need not be locations, so move each to the location nearest to "
        "it. That one is no further from it than a row's own location is, so no row's way more "
        "than doubles. The paper's Claim 3.2 has no 2, as it lets centres stand anywhere.",
        "**The 5.** Ordinary k-median swaps one centre at a time until no swap helps. Arya et al. "
        "(2004) proved that this ends within 5 times the best cost without a rule, and a rule "
        "cannot lower that. So ordinary is at most 5 × the optimum.",
        "**The other 5.** Rounding costs no more than the best moves. Undoing it and then making "
        "the best moves costs at most twice as much, and moving only rows of S at most doubles "
        "that again. In all, that is 1 + 4 = 5 times the best moves." * is_exact,
        f"So the last bar is at most 5 + {'5 × 2' if is_exact else '2'} × (5 + 1) = "
        f"**{65 if is_exact else 17} times the optimum**, whatever k is. Only the stretch grows "
        "with k.",
        "In this run the search did not show that no swap helps, so the 5 is not assured."
        * (not given.run.trace.swap_optimal),
    )


def show_time(given: Showing) -> None:
    run, own, totals = given.run, given.run.tree_run, given.run.groups.type_counts
    given.stage.draw(scene="flows" if own.tables is None else "tables")
    lines = {"All rows in the tables": [times * totals for times in GROWTH]}
    this_run = "This run's tables were too large even as windows."
    if own.tables is not None:
        cells = counted(sum(table.values.size for table in own.tables), "cell")
        kind = "tables" if own.solver == "full" else "windows"
        this_run = f"This tree's {kind} have {cells}, and took up to {own.work:,} splits."
    if run.trace.exact is None:
        title = "The work grows steeply with the rows"
        explain(
            "A table has a cell for every q. With n rows in ℓ groups, that is about $n^\\ell$ "
            "cells, and each tries about as many splits. So the time is $n^{O(\\ell)}$.",
            this_run,
        )
    else:
        in_s = lines[f"Only S (the largest of {DRAWS} draws)"] = jobs.run(
            (given.key, "growth"),
            lambda progress: [largest_movable(run, times, progress) for times in GROWTH],
            "Measuring",
        )
        first, last = (f"{int(each.sum()):,}" for each in (in_s[0], in_s[-1]))
        title = f"Of {GROWTH[-1] * run.problem.n_rows:,} rows, S holds {last}"
        explain(
            "**This is what exact fairness gains.** Tables for all n rows take $n^{O(\\ell)}$ "
            "time, for ℓ groups. These see only S, whose limit depends on k and the fairlet's "
            f"size, f = {fairlet_size(run.exact):,}, but not on n. So a tree takes "
            "$(kf)^{O(\\ell)}$, and that **stays flat as the rows grow**.",
            "Theorem 1.6 multiplies this by log n trees, and adds poly(n) for the steps before.",
            f"Here S holds {first} of {run.problem.n_rows:,} rows. {this_run}"
            if in_s[0].any()
            else f"Here rounding made all {run.problem.n_rows:,} rows exactly fair, and left the "
            "tables nothing to do.",
            "This fairlet is so large that S is still most of the rows at the chart's end."
            * bool(2 * in_s[-1].sum() > GROWTH[-1] * run.problem.n_rows),
        )
    show_chart(work_chart(run, lines, title), "work")
    with given.tools, st.popover("Figures", type="tertiary"):
        _show_sizes(run)


def _show_sizes(run: RecordedRun) -> None:
    n_rows, n_types = run.problem.n_rows, run.groups.n_types
    counts = sorted({1, 2, 3, 5, n_types})

    def sizes(times: int, count: int) -> str:
        totals = run.groups.type_counts if count == n_types else np.full(count, -(-n_rows // count))
        cells, splits = guarantee.full_sizes(run, times * totals)
        return f"{_amount(cells)} / {_amount(splits)}{'*' * (splits > FULL_WORK)}"

    rows = [[f"{at * n_rows:,} rows", *(sizes(at, count) for count in counts)] for at in GROWTH]
    sheet(
        Sheet(["", *(counted(count, "group") for count in counts)], rows),
        "Cells / splits of full tables for all rows, on this tree",
        f"* Past {_amount(FULL_WORK)} splits, fairviz fills only a window of cells round a good "
        "solution. The result is still fair, but may not be the tree's cheapest.",
    )


def show_end(given: Showing) -> None:
    given.stage.draw()
    is_first = query.text("lesson") == "basic"
    explain(
        f"The algorithm of {PAPER} gathers the rows at k locations, and finds the cheapest fair "
        "moves between them on a tree.",
        "The tree is **random** because any one tree stretches some pair badly, while a random one "
        "stretches every pair by only **O(log k)** on average. That is the guarantee's factor.",
        "The tables grow steeply with the rows. With **exact fairness** they need only a small set "
        "of the rows, and stop growing." + " The next lesson shows how." * is_first,
    )


def _amount(number: float) -> str:
    if not math.isfinite(number):
        return "over 10³⁰⁸"
    if number < 1e6:
        return f"{number:,.0f}"
    digits, power = f"{number:.1e}".split("e+")
    return f"{digits}×10{power.lstrip('0').translate(_RAISED)}"
