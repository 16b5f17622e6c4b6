"""Sound files, shuffled and with decoys, give the same plan, a warning or a question."""

from collections import Counter

import numpy as np
import pandas as pd

from fairviz import FairvizError
from fairviz.common.messages import hints_in, message_of
from fairviz.data.preparing.people import guess_counts
from tests.support import county
from tests.support.town import kilometres


def some_ids(draw, count, prefix):
    numbers = draw.permutation(count) + 1
    forms = [f"{prefix}{{}}", "0{}00", "{}", "1{:03}"]
    return [forms[kind].format(n) for kind in [draw.integers(len(forms))] for n in numbers]


def some_places(draw, count):
    spots = draw.random((count, 2)) / 10 + (40, -75)
    return pd.DataFrame(spots.round(5), columns=["latitude", "longitude"])


def disguised(draw, frame, **decoys):
    """In another order, with some of the decoys, and with the numbers that programs add."""
    frame = frame.assign(**{name: each for name, each in decoys.items() if draw.random() < 0.5})
    for name, first in (("OBJECTID", 1), ("", int(draw.integers(2)))):
        frame = frame.iloc[draw.permutation(len(frame))]
        if draw.random() < 0.5:
            frame = frame.assign(**{name: range(first, first + len(frame))})
    return frame.iloc[:, draw.permutation(frame.shape[1])]


def outcome(seed):
    draw = np.random.default_rng(seed)
    n, m = draw.integers(8, 25), draw.integers(2, 6)
    places, sites = some_places(draw, n), some_places(draw, m).assign(name=list("vwxyz"[:m]))
    sites["code"] = some_ids(draw, m, "S")
    people = pd.DataFrame(draw.integers(5, 200, (n, 2)), columns=["poor", "other"])
    total, ids = people.sum(axis=1), some_ids(draw, n, "T")
    areas, km = people.assign(tract=ids), kilometres(places, sites)
    own_id = str(draw.choice(["name", "code"]))
    areas["today"] = sites[own_id].to_numpy()[km.argmin(axis=1)]
    shapes = matrix = None
    if draw.random() < 0.5:
        own = disguised(
            draw, places.assign(**{str(draw.choice(["tract", "GEOID"])): ids}), pop=total
        )
        shapes = county.geojson(own.drop(columns=list(places)), own)
    else:
        areas = areas.join(places)
    wanted, layout = km, draw.integers(3)
    if layout:
        wanted = (3 + 2 * km + draw.random(km.shape)).round(2)
        matrix = pd.DataFrame(wanted, pd.Index(ids, name="origin"), sites[own_id].rename("to"))
    if layout == 1:
        matrix = disguised(draw, matrix.reset_index(), total=total, cost=7)
    elif layout == 2:
        pairs = matrix.stack().rename(draw.choice(["minutes", "t"])).reset_index()
        of_rows = {"total": total.repeat(m).array, "pct": np.repeat(draw.random(n), m)}
        matrix = disguised(draw, pairs, cost=7, exit_cost=np.tile(draw.random(m), n), **of_rows)
    if layout and draw.random() < 0.5:  # then no map can show that the matrix was misread
        sites = sites.drop(columns=list(places))
    share = (100 * people["poor"] / total).round(1)
    areas = disguised(draw, areas.assign(row=np.arange(n) + 0.5), total=total, pct_poor=share)
    try:
        table = county.read(areas, disguised(draw, sites, total=900), matrix, shapes)
        prepared = county.posed(table, current="today")
    except FairvizError as error:
        assert any(hint.choices for hint in hints_in(message_of(error))), (seed, error)
        return "question"
    assert set(guess_counts(table)) in ({"poor", "other"}, set()), seed
    rows = table.values["row"].to_numpy(int)[prepared.rows]
    columns = pd.Index(sites["name"]).get_indexer(prepared.sites.names)
    is_same = len(rows) == n and np.allclose(county.distances(prepared), wanted[rows][:, columns])
    is_same = is_same and list(prepared.current) == list(sites["name"][km.argmin(axis=1)[rows]])
    assert is_same or prepared.warnings, f"Seed {seed} gave another plan in silence."
    return "warning" if not is_same else "same, with a warning" if prepared.warnings else "same"


def test_decoys_never_change_the_plan_in_silence():
    outcomes = Counter(map(outcome, range(24)))
    # A reader that always asked or warned would be of no use.
    assert outcomes["same"] > 14
