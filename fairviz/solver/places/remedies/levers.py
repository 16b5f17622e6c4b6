"""The settings of a request that can be loosened, each with its values and its words."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fairviz.common.messages import Hint, Part
from fairviz.common.wording import listed, number_text
from fairviz.model.demands import Demands, SiteSizes, exact
from fairviz.model.fairness.loosening import (
    change_words,
    looser_rules,
    only_as_needed,
    rounded,
    rule_words,
)
from fairviz.model.fairness.rules import Bounds, Tolerance
from fairviz.solver.places.instance import Instance, Plan

Changes = Mapping[str, Any]
"""New values by the estimators' names, and by "site_size_min" and "site_size_max"."""

# A limit moves by so many amounts, each a like factor above the last. Bisection takes 7 tries.
_STEPS = 128
_MOST_SITES_NAMED = 6


@dataclass(frozen=True, eq=False)
class Lever:
    """`values` go from just looser than what was asked to no limit at all.

    `limit` names what was asked, and `words` a change. `fitted` gives a value that is no looser
    than a plan needs, from one under which it was found.
    """

    setting: str
    values: Sequence[Any]
    limit: Sequence[Part]
    words: Callable[[Any], Sequence[Part]]
    fitted: Callable[[Any, Plan], Any] = lambda value, _: value


def loosened(demands: Demands, changes: Changes) -> Demands:
    """A size that is changed is no longer a share of an equal one."""
    own = {key: changes[key] for key in ("size_min", "size_max", "max_distance") if key in changes}
    low, high = demands.shares
    shares = None if "size_min" in own else low, None if "size_max" in own else high
    sites = demands.sites
    for new in (value for value in changes.values() if isinstance(value, SiteSizes)):
        assert sites is not None
        sizes = getattr(sites, new.field).copy()
        sizes[list(new.sites)] = new.sizes
        sites = replace(sites, **{new.field: sizes})
    return replace(demands, **own, shares=shares, sites=sites)


def levers_of(instance: Instance) -> list[Lever]:
    """The rule comes first, as it is the last that should give way."""
    return [lever for lever in _levers(instance) if lever.values]


def _levers(instance: Instance) -> Iterator[Lever]:
    demands = instance.demands
    if instance.requirement.essential:
        yield _rule(instance)
    if demands.max_distance < instance.geometry.longest:
        yield _distance(instance)
    for field in ("size_max", "size_min"):
        yield _size(instance, field)
        if demands.sites is not None:
            yield _site_sizes(instance, field)


def _rule(instance: Instance) -> Lever:
    rule, groups = instance.requirement.rule, instance.requirement.groups
    assert rule is not None

    def fitted(value: Any, plan: Plan) -> Any:
        if not isinstance(rule, Bounds):
            return value
        profiles = instance.groups.profiles(plan.labels, len(plan.centres))
        return only_as_needed(rule, value, groups, profiles)

    return Lever(
        "fairness",
        looser_rules(rule, groups),
        [*rule_words(rule), *([Hint("fairness")] if isinstance(rule, Tolerance) else [])],
        lambda value: [*change_words(rule, value), Hint("fairness", to=value)],
        fitted,
    )


def _distance(instance: Instance) -> Lever:
    geometry, given = instance.geometry, instance.demands.max_distance
    steps = given + (geometry.longest - given) * np.geomspace(1e-4, 1.001, _STEPS)
    unit = " km" if geometry.rows.on_globe else ""

    def fitted(value: float, plan: Plan) -> float:
        gone = geometry.distances(plan.centres)[plan.labels, np.arange(instance.n_areas)]
        return min(value, rounded(gone.max(), 3, up=True)) if gone.max() > given else value

    return Lever(
        "max_distance",
        sorted({rounded(step, 3, up=True) for step in steps} - {given}),
        [f"a greatest distance of {number_text(given)}{unit}", Hint("max_distance")],
        lambda value: [
            f"raise the greatest distance from {number_text(given)} to {number_text(value)}{unit}",
            Hint("max_distance", to=_plain(value)),
        ],
        fitted,
    )


def _plain(number: float) -> float:
    return int(number) if float(number).is_integer() and number < 1e15 else number


def _outwards(instance: Instance, size: Any, field: str) -> float:
    """A size that a user would type, and no tighter."""
    up = field == "size_max"
    if instance.groups.is_whole or size >= 1000:
        return max(0, math.ceil(size) if up else math.floor(size))
    return _plain(rounded(max(0, size), 4, up=up))


def _moves(field: str, span: float) -> list[float]:
    """Signed amounts by which to move a limit, the last of which covers the `span`."""
    if not span > 0:
        return []
    sign = 1 if field == "size_max" else -1
    return (sign * np.geomspace(span / 1e4, 1.001 * span, _STEPS)).tolist()


def _is_beyond(size: Any, limit: float, field: str) -> bool:
    if limit == np.inf:
        return False
    return size > exact(limit) if field == "size_max" else size < exact(limit)


def _sizes(instance: Instance, plan: Plan) -> list[Any]:
    return instance.groups.profiles(plan.labels, len(plan.centres)).sum(axis=1).tolist()


def _size(instance: Instance, field: str) -> Lever:
    given, is_most = getattr(instance.demands, field), field == "size_max"
    span = float(instance.groups.total) - given if is_most else given
    values = (_outwards(instance, given + move, field) for move in _moves(field, span))
    verb, name = ("raise", "greatest size") if is_most else ("lower", "least size")
    asked = instance.demands.size_text(field)

    def fitted(value: float, plan: Plan) -> float:
        size = (max if is_most else min)(_sizes(instance, plan))
        return _outwards(instance, size, field) if _is_beyond(size, given, field) else value

    return Lever(
        field,
        list(dict.fromkeys(values)),
        [f"a {name} of {asked}", Hint(field)],
        lambda size: [
            f"{verb} the {name} from {asked} to {number_text(size)}",
            Hint(field, to=size),
        ],
        fitted,
    )


def _site_sizes(instance: Instance, field: str) -> Lever:
    """All of them move by the same amount, and then those that a plan does not need go back."""
    demands, total, is_most = instance.demands, float(instance.groups.total), field == "size_max"
    sites = demands.sites
    assert sites is not None
    given = getattr(sites, field)
    spans = total - given if is_most else given
    limited = np.flatnonzero(spans > 0).tolist()
    verb, name, names = ("raise", "capacity", "capacities")
    if not is_most:
        verb, name, names = ("lower", "least size", "least sizes")

    def sized(sizes: dict[int, Any]) -> SiteSizes:
        new = tuple(_outwards(instance, size, field) for size in sizes.values())
        return SiteSizes(field, tuple(sizes), tuple(map(sites.name, sizes)), new)

    def fitted(value: SiteSizes, plan: Plan) -> SiteSizes:
        held = dict(zip(plan.centres.tolist(), _sizes(instance, plan), strict=True))
        beyond = [at for at in sorted(held) if _is_beyond(held[at], given[at], field)]
        return sized({at: held[at] for at in beyond}) if beyond else value

    def words(value: SiteSizes) -> list[Part]:
        pairs = list(zip(value.sites, value.sizes, strict=True))
        told = " and of ".join(
            f"{sites.title(at)} from {number_text(given[at])} to {number_text(size)}"
            for at, size in pairs
        )
        told = f"the {name} of {told}"
        if len(pairs) > _MOST_SITES_NAMED:
            most = rounded(max(abs(size - given[at]) for at, size in pairs), 6, up=True)
            told = f"the {names} of {len(pairs)} sites, each by up to {number_text(most)}"
        return [f"{verb} {told}", demands.site_hint(field, value)]

    moves = _moves(field, spans.max())
    values = (sized({at: given[at] + move for at in limited}) for move in moves)
    asked = listed(map(number_text, given[limited]), _MOST_SITES_NAMED, written=str)
    limit: list[Part] = [f"the sites' {names} of {asked}", demands.site_hint(field)]
    return Lever(f"site_{field}", list(dict.fromkeys(values)), limit, words, fitted)
