"""The sidebar's problem with the rule that this page varies, and what it has found."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace

import streamlit as st

from fairviz.analysis.measures.families import OWN_RULES
from fairviz.analysis.measures.plans import Plan
from fairviz.analysis.measures.shares import rule_text
from fairviz.analysis.studies.curves import Sweep
from fairviz.analysis.studies.plans import plan_in_force
from fairviz.data import Prepared, Table
from fairviz.errors import InfeasibleError
from fairviz.model.fairness.rules import Rule, Tolerance
from fairviz.model.limits.moves import LEAST
from fairviz.model.problem import Problem
from fairviz.model.result import Result
from fairviz.settings import build_problem
from fairviz.settings.building import cluster_count
from fairviz.settings.model import EVERY_SITE, sets_k_by_plan
from fairviz.settings.zoning import can_start_from_plan
from fairviz.ui import pages
from fairviz.ui.queue import caps
from fairviz.ui.results import jobs, session
from fairviz.ui.tab.visitor import change_to, visitor
from fairviz.ui.widgets.display import plain

_ADOPTED = "adopted-rule"


@dataclass(eq=False)
class Study:
    """One entry of the visitor's cache.

    With a large table the cache holds only a few entries, and this page's would push each other
    out on every run if they were apart.
    """

    key: Hashable
    table: Table
    prepared: Prepared
    problem: Problem
    through: Rule | None
    # The plan in force, if the study starts from that and seeks the fewest moves.
    today: Plan | None = None
    curves: dict[int, Sweep] = field(default_factory=dict)
    results: dict[str, tuple[Hashable, Result]] = field(default_factory=dict)

    @property
    def k(self) -> int:
        """This is the sidebar's k."""
        return cluster_count(visitor().settings, self.prepared)

    def keep(self) -> None:
        visitor().cache[self.key] = self

    def result(self, section: str, key: Hashable, find: Callable[[], Result]) -> Result:
        """`find()`, unless this section's last result had the same key."""
        if section not in self.results or self.results[section][0] != key:
            self.results[section] = key, find()
            self.keep()
        return self.results[section][1]


def starts_from_today() -> bool:
    """Whether there is a plan in force that a new one can start from."""
    table, settings = session.current_table(), visitor().settings
    key = ("can start from today", table.digest, settings.prepare)
    return bool(settings.prepare.current) and jobs.remember(
        key, lambda: can_start_from_plan(settings, table)
    )


def current_study() -> Study:
    """It stays the same while a tolerance or k moves, so the curve is not traced again."""
    table = session.current_table()
    own, through = visitor().settings, _through()
    # With sites, sizes as shares or the clusters of today, not every k can be posed.
    is_tied = table.sites is not None or own.size_min or own.size_max or sets_k_by_plan(own)
    k = own.k if is_tied else 1
    settings = replace(own, k=k, rule=through or Tolerance(1), trim=False, take_cheaper=False)
    settings = replace(settings, unit=None)
    if is_from_today := starts_from_today():
        k = EVERY_SITE if table.sites is None else own.k
        settings = replace(settings, k=k, max_moved=LEAST, method="refined")
    key = ("study", table.digest, repr(settings))

    def build() -> Study:
        prepared, problem = build_problem(table, settings)
        today = plan_in_force(settings, table, prepared, problem) if is_from_today else None
        return Study(key, table, prepared, problem, through and problem.rule, today)

    study = jobs.remember(key, build)
    caps.require_memory(study.problem, study.k)
    return study


def _through() -> Rule | None:
    """The visitor's own rule, if it can be met. It outlasts adopting a point of its curve."""
    own = visitor()
    if not isinstance(own.settings.rule, OWN_RULES):
        return None
    try:
        session.posed()
    except InfeasibleError:
        return None
    adopted, typed = st.session_state.get(_ADOPTED, (None, None))
    return typed if adopted == (own.settings.rule, _rows_key()) else own.settings.rule


def _rows_key() -> Hashable:
    return session.current_table().digest, visitor().settings.prepare, visitor().settings.grouping


def offer(study: Study, rule: Rule | None, key: str) -> None:
    """A button that makes this the sidebar's rule, and opens its result."""
    if st.button(f"Use {plain(rule_text(rule))}", key=key, type="primary", icon=":material/check:"):
        st.session_state[_ADOPTED] = (rule, _rows_key()), study.through
        notes = []
        if study.through not in (None, rule):
            typed = rule_text(study.through)
            notes.append(f"The rule that you typed, {typed}, is kept on Trade-off.")
        settings = replace(visitor().settings, rule=rule, trim=False)
        change_to(settings if study.today is None else replace(settings, max_moved=LEAST), notes)
        st.switch_page(pages.page("result"))
