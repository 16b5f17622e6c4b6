"""The last step: what Theorem 1.3 promises, link by link, and what it takes in time."""

import math
from functools import partial
from html import escape
from typing import NamedTuple

import numpy as np
import streamlit as st

from fairviz.analysis.prose.findings import bound_text
from fairviz.analysis.prose.plan_sheets import Sheet
from fairviz.analysis.walkthrough import guarantee
from fairviz.analysis.walkthrough.guarantee import Chain, LeastCost, at_most
from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.common.wording import cost_text, counted
from fairviz.model.problem import why_no_proof
from fairviz.solver.tree.program import FULL_WORK
from fairviz.ui.pages.walkthrough.layout import choose_part, explain
from fairviz.ui.pages.walkthrough.problem import PAPER, attempt_of
from fairviz.ui.pages.walkthrough.runs import StepInput
from fairviz.ui.pages.walkthrough.trees import choose_tree
from fairviz.ui.results import jobs
from fairviz.ui.results.proofs import is_wanted
from fairviz.ui.widgets.display import sheet

_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


class _Bar(NamedTuple):
    """`link` says why the bar before it is no longer, and `holds` whether that is so here."""

    title: str
    base: float
    rest: float
    link: str = ""
    holds: bool = True


def show(given: StepInput) -> None:
    part = choose_part(given, {"chain": "The cost", "time": "The running time"})
    (_show_cost if part == "chain" else _show_time)(given)


def _show_cost(given: StepInput) -> None:
    run = given.run
    explain(
        f"**Theorem 1.3** of {PAPER}: with high probability, this algorithm finds a fair "
        "clustering that costs at most **O(log k)** times the optimum, in time "
        "$n^{O(\\ell)}$ for n rows and ℓ groups.",
        "Only one link of its proof is left to chance, and the log k comes from there.",
    )
    with given.toolbar:
        choose_tree(run)
    best = jobs.run((given.key, "best moves"), partial(guarantee.best_moves, run), "Measuring")
    chain, slot, key = guarantee.chain_of(run, best), st.empty(), (given.key, "optimum")

    def draw(optimum: LeastCost | None) -> None:
        bars = _bars(run, chain, optimum, is_best=best.proven)
        slot.html(_scores(given, optimum) + _picture(bars) + _conclusion(run))

    # The rest of the chain does not wait for the optimum.
    draw(None)
    if not why_no_proof(run.problem) and is_wanted(key, run.problem):
        draw(jobs.run(key, partial(guarantee.find_optimum, run), "Finding the optimum"))


def _scores(given: StepInput, optimum: LeastCost | None) -> str:
    run = given.run
    scores = {"Ordinary, no rule": cost_text(run.result.unfair_cost)}
    if given.is_lesson:
        attempt = attempt_of(run)
        unfair = "try step 0" if (attempt.labels == run.trace.home).all() else "not fair yet"
        scores["You, by hand"] = unfair if attempt.breaching else cost_text(attempt.clustering.cost)
    scores |= {"The algorithm": cost_text(run.result.cost), "Refined": cost_text(run.refined.cost)}
    scores["The optimum"] = "…"
    if optimum is not None:
        proven = f"at least {bound_text(optimum.cost)}"
        scores["The optimum"] = cost_text(optimum.cost) if optimum.proven else proven
    cells = "".join(f"<div>{name}<b>{score}</b></div>" for name, score in scores.items())
    if optimum is None:
        return f'<div class="scores">{cells}</div>'
    basis = (
        "the integer solver" if optimum.proven else "a certificate's or the integer solver's bound"
    )
    about = f'<p class="chart-reading">The optimum has points as centres, and rests on {basis}.</p>'
    return f'<div class="scores">{cells}</div>{about}'


def _bars(
    run: RecordedRun, chain: Chain, optimum: LeastCost | None, *, is_best: bool
) -> list[_Bar]:
    base, start = chain.base, "Ordinary" if run.trace.exact is None else "Nearly fair"
    best = "the best moves" if is_best else "the best moves found"
    exactly = "Always" if run.tree_run.proven else "With full tables"
    here, mean = (each / (chain.best or 1) for each in (chain.best_on_tree, chain.mean_on_trees))
    trees = counted(len(run.tree_runs), "tree")
    bars = [
        _Bar(f"The true cost, by tree {run.followed + 1}", 0, chain.true_cost),
        _Bar(
            f"{start} + its moves between locations",
            base,
            chain.moves,
            "≤ Always (Claim 3.1): a row could go by way of its location.",
            at_most(chain.true_cost, base + chain.moves),
        ),
        _Bar(
            f"{start} + the tree's cost",
            base,
            chain.tree_cost,
            "≤ Always (Theorem 2.1): a tree never shortens a distance.",
            at_most(chain.moves, chain.tree_cost),
        ),
        _Bar(
            f"{start} + {best}, along this tree",
            base,
            chain.best_on_tree,
            f"≤ {exactly} (Lemma 3.4): the tables find the cheapest moves on the tree.",
            at_most(chain.tree_cost, chain.best_on_tree),
        ),
        _Bar(
            f"{start} + {best}, in true distances",
            base,
            chain.best,
            "≤ O(log k) times the next, but only on average (Claim 3.3): these moves' stretch is"
            + (f" ×{here:.2f} here, and ×{mean:.2f} over {trees}." if chain.best else " none."),
        ),
    ]
    # Exact fairness has its own argument from here on, in the paper's section 4.
    if optimum is None or run.trace.exact is not None:
        return bars
    most = 2 * (base + optimum.cost)
    last = _Bar(
        f"Ordinary + 2 × (ordinary + {'optimum' if optimum.proven else 'proven bound'})",
        base,
        most,
        "≤ Always (Claim 3.2): move the optimum's rows and centres onto the locations.",
        at_most(chain.best, most),
    )
    return [*bars, last]


def _conclusion(run: RecordedRun) -> str:
    told = "The best moves are the cheapest way to make the locations fair, found without a tree. "
    if run.trace.exact is None:
        told += (
            "An ordinary clustering that no swap improves costs at most 5 × the optimum, so the "
            "last bar is a constant times the optimum, and the first at most O(log k) times it."
        )
    return f'<p class="chart-reading" style="margin-top:.7rem">{told}</p>'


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
        return (f'<p class="{kind}">{escape(link)}</p>' if link else "") + (
            f'<span>{escape(bar.title)}</span><span class="bar">{parts}</span>'
            f'<span class="sum">{terms}<b>{cost_text(bar.base + bar.rest)}</b></span>'
        )

    return f'<div class="chain">{"".join(map(drawn, range(len(bars)), bars))}</div>'


def _show_time(given: StepInput) -> None:
    run, own = given.run, given.run.tree_run
    totals, n_types = own.before.sum(axis=0), run.groups.n_types
    n_rows, this_run = int(totals.sum()), "This run's were too large even as windows."
    if own.tables is not None:
        cells = counted(sum(table.values.size for table in own.tables), "cell")
        kind = "tables" if own.solver == "full" else "windows"
        this_run = f"This tree's {kind} have **{cells}**, and took up to **{own.work:,} splits**."
    explain(
        "A table has a cell for every q: one count for each of the ℓ groups, each with up to n "
        "values, so about $n^\\ell$ cells. Each cell tries each cell of a child as a split, "
        "which makes about $n^{2\\ell}$ sums, and so the time is $n^{O(\\ell)}$.",
        this_run,
    )
    counts = sorted({1, 2, 3, 5, n_types})

    def sizes(times: int, count: int) -> str:
        equal = np.full(count, math.ceil(n_rows / count))
        cells, splits = guarantee.full_sizes(run, times * (totals if count == n_types else equal))
        return f"{_amount(cells)} / {_amount(splits)}{'*' * (splits > FULL_WORK)}"

    rows = [
        [f"{times * n_rows:,} rows", *(sizes(times, count) for count in counts)]
        for times in (1, 10, 100, 1000)
    ]
    sheet(
        Sheet(["", *(counted(count, "group") for count in counts)], rows),
        "Cells / splits of full tables on this tree",
        f"* Past {_amount(FULL_WORK)} splits, fairviz fills only a window of cells round a good "
        "solution. The result is still fair, but may not be the tree's cheapest.",
    )


def _amount(number: float) -> str:
    if not math.isfinite(number):
        return "over 10³⁰⁸"
    if number < 1e6:
        return f"{number:,.0f}"
    digits, power = f"{number:.1e}".split("e+")
    return f"{digits}×10{power.lstrip('0').translate(_RAISED)}"
