"""Reads the plan in force, whose labels may name the sites."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from fairviz.common.arrays import Floats, Ints
from fairviz.common.messages import Hint, Message
from fairviz.common.wording import quoted
from fairviz.data.preparing.groups import labels_as_written
from fairviz.data.preparing.places import sample_of_rows
from fairviz.data.preparing.sites import site_name_role, site_names
from fairviz.data.reading.ids import CODES, Ids
from fairviz.data.reading.joins import Join, join, joins_between, key_role, keys_of
from fairviz.data.roles import Role, stated
from fairviz.data.table import Table
from fairviz.errors import FairvizError

KEY, NO_KEY = Hint("PrepareOptions.current_key"), "none"
# How many times as far people may go as if each label had the site that suits it best. Small
# numbers match by chance, so they have to fit closely.
_FURTHER_BY_NUMBER, _FURTHER_BY_NAME = 1.1, 1.5


def plan_labels(
    table: Table, name: str, key: str | None, rows: Ints, distances: Callable[[Ints], Floats]
) -> tuple[pd.Series, list[Role]]:
    """The labels as they are written, but those that are ids of sites become the sites' names.

    `distances` are from some of the `rows`, by position, to every site.
    """
    name = table.column(name).name
    labels = labels_as_written(table, name).iloc[rows].reset_index(drop=True)
    labels = labels.mask(table.values[name].isna().to_numpy()[rows]).cat.remove_unused_categories()
    if (sites := table.sites) is None or labels.isna().all():
        return labels, []
    own, columns = Ids.of(name, labels.cat.categories), (*sites.names, NO_KEY)
    names = Ids.of(site_name_role(sites).column or "", site_names(sites))
    joins = []
    if key != NO_KEY or NO_KEY in sites.names:
        keys = [names] * (key is None) + keys_of(sites, key, KEY, "The file of sites")
        joins = joins_between([own], [ids for ids in keys if ids.share_distinct == 1])
    if key not in (None, NO_KEY) and not joins:
        fault = f"The sites' {quoted(key)} does not tell them apart by the labels in {quoted(name)}"
        raise FairvizError(fault, KEY, ".")
    joins = [each for each in joins if each.share > 0.5 or key]
    sample = sample_of_rows(len(rows))
    codes = np.asarray(labels.cat.codes, np.int64)[sample]
    to_sites = distances(sample) if joins else np.empty(0)
    detours = {each: _detour(each, codes, to_sites) for each in joins}

    def is_near(each: Join) -> bool:
        return detours[each] <= (_FURTHER_BY_NAME if each.strength == CODES else _FURTHER_BY_NUMBER)

    fitting = [each for each in joins if key or each.strength == CODES or is_near(each)]
    if not fitting:
        reason, doubt = "No column of the sites has its labels.", ""
        if joins:
            other = quoted(joins[0].other.name)
            start = f"The numbers in {quoted(name)} could be the sites' {other}"
            start += ", but those sites lie far from its areas"
            end = ", so each zone gets the site that suits it"
            choices = [(NO_KEY, ""), (joins[0].other.name, joins[0].other.sample)]
            doubt = Message(start, end, Hint(*KEY.settings, choices=choices), ".")
            reason = "Its areas do not lie near the sites of its numbers."
        role = Role(KEY.settings[0], NO_KEY, reason, doubt=doubt, columns=columns)
        # Labels that are also the sites' names would be taken for those.
        if 2 * own.distinct.isin(names.distinct).sum() > len(own.distinct):
            labels = labels.cat.rename_categories([f"{name} {each}" for each in own.distinct])
        return labels, [role if key is None else stated(KEY, key, columns)]
    best, what = fitting[0], "The sites' key to the plan in force"
    role = key_role(KEY, what, fitting, columns, is_stated=key is not None, side="other")
    if detours[best] > _FURTHER_BY_NAME:
        start = (
            f"Read as the sites' {quoted(best.other.name)}, the plan in force sends people "
            f"{detours[best]:.1f} times as far as its zones need to go; check that "
            f"{quoted(name)} names those sites"
        )
        role = replace(role, doubt=Message(start, KEY, "."))
    exact = join(own, names).positions if key is None and best.strength == CODES else best.positions
    positions = np.where(best.positions < 0, exact, best.positions)
    renamed = np.where(positions < 0, own.distinct, names.distinct[positions])
    return labels.map(dict(zip(own.distinct, renamed, strict=True))).astype(object), [role]


def _detour(match: Join, codes: Ints, distances: Floats) -> float:
    """The distance to the matched sites, as a multiple of the least with a site for each label."""
    from scipy.optimize import linear_sum_assignment  # It loads slowly.

    labels = np.intersect1d(codes, np.flatnonzero(match.positions >= 0))
    is_known = np.isfinite(distances)
    distances = np.where(is_known, distances, distances.max(where=is_known, initial=0))
    sums = np.array([distances[codes == label].sum(axis=0) for label in labels], ndmin=2)
    least = sums[linear_sum_assignment(sums)].sum()
    if not least:
        return 1.0
    return float(sums[np.arange(len(labels)), match.positions[labels]].sum() / least)
