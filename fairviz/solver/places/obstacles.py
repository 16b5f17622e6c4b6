"""Demands that arithmetic alone shows to be impossible, each with the limit at fault."""

from typing import Any

import numpy as np

from fairviz.common.arrays import Floats
from fairviz.common.messages import Hint, Message
from fairviz.common.wording import amount_text, counted
from fairviz.errors import InfeasibleError
from fairviz.model.fairness.sizes import most_clusters
from fairviz.solver.places.instance import Instance

# Distances looked at in one go.
_BLOCK_CELLS = 4_000_000


def require_memory(instance: Instance) -> None:
    """Raises `InfeasibleError` for sizes or distances that no clustering meets, with any rule."""
    _require_seats(instance)
    _require_enough_people(instance)
    _require_fit(instance)
    _require_reach(instance)


def _suiting(instance: Instance, limits: np.ndarray, *, largest: bool) -> list[int]:
    """The k centres that suit best: the fixed ones, and the extremes of the rest."""
    if instance.demands.sites is None:
        return [0] * instance.k
    rest = np.delete(np.arange(len(limits)), instance.fixed).tolist()
    rest.sort(key=limits.__getitem__, reverse=largest)
    return instance.fixed.tolist() + rest[: instance.k - len(instance.fixed)]


def _opened(instance: Instance, limits: np.ndarray, *, largest: bool) -> list[Any]:
    return limits[_suiting(instance, limits, largest=largest)].tolist()


def _holding(instance: Instance, field: str) -> Message:
    """What sets this limit at the centres that suit best: that for all, their own, or both."""
    demands, is_most = instance.demands, field == "size_max"
    if demands.sites is None:
        return demands.limit_at(field)
    chosen = _suiting(instance, instance.size_range[is_most], largest=is_most)
    own, for_all = getattr(demands.sites, field)[chosen], getattr(demands, field)
    has_own = own < for_all if is_most else own > for_all
    theirs = Message(
        f"their {'capacities' if is_most else 'least sizes'}", demands.site_hint(field)
    )
    if has_own.all() or not (is_most or for_all):
        return theirs
    shared = demands.limit_at(field, chosen[int(has_own.argmin())])
    if not has_own.any():
        return shared
    return Message(
        shared, f" at {np.count_nonzero(~has_own)} of them, and ", theirs, " at the rest"
    )


def _centres(instance: Instance, superlative: str) -> str:
    if instance.demands.sites is None:
        return counted(instance.k, "cluster")
    chosen = f" that are {superlative}" + (", with the fixed ones," if instance.fixed.size else "")
    return f"the {counted(instance.k, 'site')}{chosen if instance.has_choice else ''}"


def _require_seats(instance: Instance) -> None:
    groups, most = instance.groups, instance.size_range.most
    if (seats := sum(_opened(instance, most, largest=True))) >= groups.total:
        return
    raise InfeasibleError(
        "There are too few seats: under ",
        _holding(instance, "size_max"),
        f", {_centres(instance, 'largest')} can take {amount_text(seats)} of the "
        f"{amount_text(groups.total)} {groups.noun}.",
    )


def _require_enough_people(instance: Instance) -> None:
    demands, groups, (fewest, most) = instance.demands, instance.groups, instance.size_range
    opened = _opened(instance, fewest, largest=False)
    if sum(opened) > groups.total:
        raise InfeasibleError(
            f"There are too few {groups.noun}: under ",
            _holding(instance, "size_min"),
            f", {_centres(instance, 'easiest to fill')} must take {amount_text(sum(opened))}, "
            f"and there are {amount_text(groups.total)}.",
        )
    if (n_needed := sum(size > 0 for size in opened)) > instance.n_areas:
        raise InfeasibleError(
            "Under ",
            _holding(instance, "size_min"),
            f", {n_needed} clusters must each have someone, but only "
            f"{counted(instance.n_areas, 'row')} can be shared out.",
        )
    if demands.sites is not None:
        must_open = instance.fixed if instance.k < len(fewest) else np.arange(len(fewest))
        for site in must_open[(fewest > most)[must_open].astype(bool)][:1].tolist():
            raise InfeasibleError(
                f"No size that can occur at {demands.sites.title(site)}, which must be open, is "
                "at least ",
                demands.limit_at("size_min", site),
                " and at most ",
                demands.limit_at("size_max", site),
                ".",
            )


def _require_fit(instance: Instance) -> None:
    if (weights := instance.groups.weights) is None:
        return
    most, area = instance.size_range.most, int(weights.argmax())
    largest = max(_suiting(instance, most, largest=True), key=most.__getitem__)
    if instance.groups.take(np.array([area])).total > most[largest]:
        raise InfeasibleError(
            f"{_row(instance, area)} has {amount_text(weights[area])} people and stays whole, but "
            f"no {'cluster' if instance.demands.sites is None else 'site'} may take more than ",
            instance.demands.limit_at("size_max", largest),
            ".",
        )


def _require_reach(instance: Instance) -> None:
    """Any row can be its own centre, so this is for sites."""
    demands = instance.demands
    if not demands.limits_reach or demands.sites is None:
        return
    least = _least_distances(instance)
    if not (beyond := np.flatnonzero(demands.is_too_far(least))).size:
        return
    worst = int(least.argmax())
    others = f", like {counted(len(beyond) - 1, 'other row')}" if len(beyond) > 1 else ""
    if least[worst] == np.inf:
        raise InfeasibleError(
            f"{_row(instance, worst)} has no site in reach{others}: its distance to every site "
            "that can be opened is infinite."
        )
    unit = " km" if instance.geometry.rows.on_globe else ""
    raise InfeasibleError(
        f"{_row(instance, worst)} has no site in reach{others}: its nearest is "
        f"{least[worst]:,.6g}{unit} away, and the greatest distance",
        Hint("max_distance"),
        f" is {demands.max_distance:,.6g}{unit}.",
    )


def _least_distances(instance: Instance) -> Floats:
    sites = instance.fixed
    if len(sites) < instance.k:
        sites = np.arange(int(instance.geometry.n_candidates))
    least = np.full(instance.n_areas, np.inf)
    step = max(1, _BLOCK_CELLS // instance.n_areas)
    for first in range(0, len(sites), step):
        least = np.minimum(least, instance.geometry.distances(sites[first:][:step]).min(axis=0))
    return least


def rule_obstacle(instance: Instance) -> str:
    """Why the rule leaves no room for the clusters that the sizes call for, if that is plain."""
    fewest, most = instance.size_range
    seats = np.cumsum(np.array(sorted(_opened(instance, most, largest=True), reverse=True), object))
    to_seat_all = 1 + int(np.count_nonzero(seats < instance.groups.total))
    needed = max(to_seat_all, sum(size > 0 for size in _opened(instance, fewest, largest=False)))
    if (
        needed == 1
        or (room := most_clusters(instance.requirement)).clusters >= needed
        or not room.cause
    ):
        return ""
    return f"{room.cause} But the sizes call for at least {needed} clusters."


def _row(instance: Instance, area: int) -> str:
    title = instance.name_row(int(instance.geometry.rows.rows[area]))
    return title[0].upper() + title[1:]
