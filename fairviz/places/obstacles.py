"""Demands that arithmetic alone shows to be impossible, each with what would work."""

import math
from typing import Any

import numpy as np

from fairviz.arrays import Floats
from fairviz.errors import InfeasibleError
from fairviz.fairness.sizes import room_under
from fairviz.messages import Hint
from fairviz.places.instance import Instance
from fairviz.wording import amount_text, counted, rounded_up

# Distances looked at in one go.
_BLOCK_CELLS = 4_000_000


def require_room(instance: Instance) -> None:
    """Raises `InfeasibleError` for sizes or distances that no clustering meets, with any rule."""
    _require_seats(instance)
    _require_enough_people(instance)
    _require_fit(instance)
    _require_reach(instance)


def _opened(instance: Instance, limits: np.ndarray, *, largest: bool) -> list[Any]:
    """The limits of the k centres that suit best: the fixed ones, and the extremes of the rest."""
    if instance.demands.sites is None:
        return limits.tolist() * instance.k
    rest = sorted(np.delete(limits, instance.fixed).tolist(), reverse=largest)
    return limits[instance.fixed].tolist() + rest[: instance.k - len(instance.fixed)]


def _centres(instance: Instance, superlative: str) -> str:
    if instance.demands.sites is None:
        return counted(instance.k, "cluster")
    chosen = f" that are {superlative}" + (", with the fixed ones," if instance.fixed.size else "")
    return f"the {counted(instance.k, 'site')}{chosen if instance.has_choice else ''}"


def _require_seats(instance: Instance) -> None:
    groups, most = instance.groups, instance.size_range.most
    if (seats := sum(_opened(instance, most, largest=True))) >= groups.total:
        return
    lacking = (
        f"There are too few seats: {_centres(instance, 'largest')} can take {amount_text(seats)} "
        f"of the {amount_text(groups.total)} {groups.noun}. "
    )
    if instance.demands.sites is None:
        least = math.ceil(groups.total / groups.step / instance.k) * groups.step
        more = f", or k to {math.ceil(groups.total / most[0]):,}" if most[0] else ""
        raise InfeasibleError(
            lacking,
            "Raise the greatest size",
            Hint("size_max"),
            f" to at least {_up(least)}{more}.",
        )
    more = ", or open more sites" if sum(most.tolist()) >= groups.total else ""
    raise InfeasibleError(lacking, f"Make room for {_up(groups.total - seats)} more{more}.")


def _require_enough_people(instance: Instance) -> None:
    groups, (fewest, most) = instance.groups, instance.size_range
    opened = _opened(instance, fewest, largest=False)
    if sum(opened) > groups.total:
        advice = f"Lower the least sizes by {_up(sum(opened) - groups.total)} in all"
        if instance.demands.sites is None:
            highest = groups.total / groups.step // instance.k * groups.step
            advice = f"Lower the least size to at most {_down(highest)}"
        raise InfeasibleError(
            f"There are too few {groups.noun}: {_centres(instance, 'easiest to fill')} must take "
            f"{amount_text(sum(opened))}, and there are {amount_text(groups.total)}. {advice}",
            Hint("size_min"),
            ", or lower k.",
        )
    if (n_needed := sum(size > 0 for size in opened)) > instance.n_areas:
        raise InfeasibleError(
            f"{n_needed} clusters must each have someone, but only "
            f"{counted(instance.n_areas, 'row')} can be shared out; lower k, or set no least size",
            Hint("size_min"),
            ".",
        )
    if instance.demands.sites is not None:
        must_open = instance.fixed if instance.k < len(fewest) else np.arange(len(fewest))
        for site in must_open[(fewest > most)[must_open].astype(bool)][:1].tolist():
            raise InfeasibleError(
                "No size that can occur is within the limits of "
                f"{instance.demands.sites.title(site)}, which must be open; widen them",
                Hint("size_min", "size_max"),
                ".",
            )


def _require_fit(instance: Instance) -> None:
    weights, sites = instance.groups.weights, instance.demands.sites
    if weights is None:
        return
    most = instance.demands.size_limits()[1]
    largest, area = max(_opened(instance, most, largest=True)), int(weights.argmax())
    if instance.groups.take(np.array([area])).total > max(
        _opened(instance, instance.size_range.most, largest=True)
    ):
        raise InfeasibleError(
            f"{_row(instance, area)} has {amount_text(weights[area])} people and stays whole, "
            f"but no {'cluster' if sites is None else 'site'} may take more than "
            f"{amount_text(largest)}. Split that row, or raise a greatest size",
            Hint("size_max"),
            f" to at least {_up(weights[area])}.",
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
            "that can be opened is infinite. Allow it one, or leave it out."
        )
    unit = " km" if instance.geometry.rows.on_globe else ""
    raise InfeasibleError(
        f"{_row(instance, worst)} has no site in reach{others}: its nearest is "
        f"{least[worst]:,.6g}{unit} away. Add a site, or raise the greatest distance",
        Hint("max_distance"),
        f" from {demands.max_distance:,.6g} to at least {rounded_up(least[worst])}.",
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
        or (room := room_under(instance.requirement)).clusters >= needed
        or not room.reason
    ):
        return ""
    return f"{room.reason} But the sizes call for at least {needed} clusters."


def _row(instance: Instance, area: int) -> str:
    title = instance.name_row(int(instance.geometry.rows.rows[area]))
    return title[0].upper() + title[1:]


def _up(amount: Any) -> str:
    return amount_text(amount) if amount == round(amount) else rounded_up(float(amount), 6)


def _down(amount: Any) -> str:
    return amount_text(amount) if amount == round(amount) else rounded_up(-float(amount), 6)[1:]
