"""One run as one film: the rows gather, a tree grows, the rows flow, and the shares settle."""

import html
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fairviz.analysis.walkthrough.exact_fairness import fairlet_size
from fairviz.analysis.walkthrough.lessons import GROUPS, Point
from fairviz.analysis.walkthrough.notation import q_text
from fairviz.analysis.walkthrough.run import RecordedRun
from fairviz.analysis.walkthrough.tables import NodeTable, busiest_axes
from fairviz.common.arrays import Floats, Ints
from fairviz.common.wording import cost_text, counted
from fairviz.figures import style
from fairviz.figures.steps.crowd import Crowd
from fairviz.figures.steps.drawn_tree import DrawnTree
from fairviz.figures.steps.film import Film, Layers
from fairviz.figures.steps.ground import Places, ground_round
from fairviz.figures.steps.marks import CHOSEN, dots, labels, lines
from fairviz.figures.steps.tables import thumbnail

# A deep tree's levels, and a long way's edges, share this many frames.
_MOST_FRAMES = 8
_THICKNESSES = 3
_TABLE_PIXELS = 54


@dataclass(init=False, eq=False)
class Story:
    """The `film` of a run, with its `crowd` and its `drawn` tree for screens that add to it.

    `note` says what the picture leaves out.
    """

    run: RecordedRun

    def __init__(self, run: RecordedRun, places: Places) -> None:
        self.run, self.crowd = run, Crowd(run, places)
        crowd, home = self.crowd, run.trace.home
        self.drawn = DrawnTree(run.tree_run.embedding, crowd.locations, places.ground)
        notes = [places.note]
        if len(crowd.rows) < run.problem.n_rows:
            notes.append(f"{len(crowd.rows):,} rows are drawn, with extra ones of those that move.")
        if left_out := crowd.bands.n_left_out:
            notes.append(f"The shares of {counted(left_out, 'more group')} are not drawn.")
        legend = [(html.unescape(each.name), each.colour, each.marker) for each in crowd.styles]
        self.note = " ".join(filter(None, notes))
        self.film = film = Film("run", places.ground, legend, crowd.bands.height)

        rows, clusters = counted(run.problem.n_rows, "row"), counted(run.k, "cluster")
        rule = crowd.bands.layers(run.result.change.before)
        rule = {name: mark for name, mark in rule.items() if name.startswith("bands")}
        sample = f" {len(crowd.rows)} of them are drawn." * (len(crowd.rows) < run.problem.n_rows)
        film.add(
            crowd.at(crowd.xy) | rule,
            f"{rows} are to form {clusters}.{sample}",
            "problem",
            hold=1400,
        )
        broken = len(run.result.change.before.breaching)
        caption = f"Each row joins its nearest centre. Clusters that break the rule: {broken}."
        film.add(crowd.at_home(home), caption, "ordinary")
        caption = "The rows gather at their centres, which become locations."
        film.add(
            crowd.gathered(home) | crowd.profiles(run.trace.profiles), caption, "consolidation"
        )
        self.start = crowd.piles(run.start_labels)
        self.base = crowd.gathered(run.start_labels)
        if run.trace.exact is not None:
            self._shrink()
        if not crowd.are_few:  # So many rows would hide the tree.
            self.base = self.base | crowd.at(self.start, np.zeros(len(self.start), bool))
        self.drawn.carve(film, self.base, places.scale)
        self._solve()
        self._travel()
        fair = counted(run.clustering.n_clusters, "fair cluster" if run.problem.rule else "cluster")
        caption = (
            f"The paper's algorithm ends with {fair}, at a cost of {cost_text(run.tree_run.cost)}."
        )
        film.add(crowd.at_home(run.clustering.labels, home), caption, "result")

    def _shrink(self) -> None:
        """The steps of exact fairness. Fairlets are drawn only if all rows are, and large."""
        film, crowd, exact = self.film, self.crowd, self.run.exact
        moved, own = counted(int(exact.transfers.sum()), "row"), exact.labels
        caption = f"A linear program moves {moved}, and every location is nearly fair."
        film.add(self.base | crowd.profiles(exact.nearly_fair), caption, "nearly-fair")
        bundled = left_over = self.base
        if crowd.are_few:
            self.start, marks, is_left, is_in_s = crowd.fairlets()
            rings = {"rings1": dots(self.start[is_left], marker=style.ring(style.BREACH, 23, 2))}
            bundled = crowd.gathered(own, self.start) | marks
            left_over, self.base = bundled | rings, crowd.gathered(own, self.start, is_in_s)
        size, left = fairlet_size(exact), int(exact.problematic.sum())
        film.add(bundled, f"The rows are bundled into fairlets of {size:,}.", "fairlets", hold=1300)
        film.add(left_over, f"That leaves {counted(left, 'row')} over.", "problematic", hold=900)
        caption = f"Only the set S, of {counted(int(exact.movable.sum()), 'row')}, may still move."
        film.add(left_over | self.base, caption, "movable", hold=1300)

    def _solve(self) -> None:
        film, run, drawn, base = self.film, self.run, self.drawn, self.base
        tree, cost = drawn.tree, cost_text(run.tree_run.tree_cost)
        caption = f"Tree {run.followed + 1} is complete, with one path between any two locations."
        film.add(base | drawn.layers(is_binary=False), caption, "tree", move=600, hold=1400)
        base = base | drawn.layers()
        if added := int(tree.steiner.sum()):
            caption = f"With {counted(added, 'Steiner node')}, every fork has just two branches."
            film.add(base, caption, hold=1300)
        film.scenes["binary"] = len(film.frames) - 1
        base.pop("labels1", None)
        if run.tree_run.tables is not None:
            caption = "From the leaves up, each node gets a table of what fairness costs below it."
            unseen = self.crowd.at(self.start, np.zeros(len(self.start), bool))
            for tables in self._tables():
                film.add(base | unseen | tables, caption, move=600, hold=450)
            caption = f"The root's table holds the least cost found on this tree: {cost}."
            film.add(base | unseen | tables, caption, "tables", move=0)
        crossing, xy = run.crossing_rows[:-1], drawn.split
        thickness = np.ceil(_THICKNESSES * crossing / max(crossing.max(initial=0), 1))
        self.flows = base
        for width in range(1, _THICKNESSES + 1):
            own, colour = np.flatnonzero(thickness == width), style.faded(style.ACCENT, 0.7)
            self.flows[f"flows{width}"] = lines(
                xy[tree.parents[own]], xy[own], colour, 1 + 3 * width
            )
        used = np.flatnonzero(crossing if drawn.is_roomy else [])
        counts = labels(drawn.middles(xy)[used], [counted(int(at), "row") for at in crossing[used]])
        caption = "The solution says how many rows cross each edge."
        film.add(self.flows | {"labels2": counts}, caption, "flows", move=700)

    def _tables(self) -> Iterator[Layers]:
        """The nodes that are solved, level by level. A small tree has its tables beside them."""
        run, drawn, ground = self.run, self.drawn, self.film.ground
        levels, taken = (
            np.zeros(len(drawn.split), int),
            np.vstack([drawn.split, drawn.along_edges()]),
        )
        for node, parent in enumerate(drawn.tree.parents[:-1]):
            levels[parent] = max(levels[parent], levels[node] + 1)
        tables, half = [], ground.pixel * _TABLE_PIXELS / 2
        for node, xy in enumerate(drawn.split[:-1] if drawn.is_roomy else []):
            spot = ground.clear_spot(xy, taken, (52, 70), 50)
            taken = np.vstack([taken, spot + half * np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)])])
            tables.append(thumbnail(NodeTable(run.tree_run, node), busiest_axes(run), spot, half))
        for level in np.unique(np.linspace(0, levels.max(), _MOST_FRAMES).round()):
            ring = style.ring(style.ACCENT, 34 if tables else 16, 3)
            yield {f"table{at}": each for at, each in enumerate(tables) if levels[at] <= level} | {
                "chosen": dots(drawn.split[levels == level], marker=ring)
            }

    def _travel(self) -> None:
        run, crowd, drawn = self.run, self.crowd, self.drawn
        before, after = run.start_labels[crowd.rows], run.clustering.labels[crowd.rows]
        movers, moved = np.flatnonzero(before != after), int(run.tree_run.transfers.sum())
        ways = [drawn.path(before[row], after[row])[1:-1] for row in movers]
        caption = f"The flows take {counted(moved, 'row')} along the edges."
        count = min(max(map(len, ways), default=0), _MOST_FRAMES)
        for hop in range(count):
            xy = self.start.copy()
            nodes = np.array([way[hop * len(way) // count] for way in ways])
            xy[movers] = drawn.split[nodes] + crowd.pixel * _abreast(nodes, crowd.marker["size"])
            self.film.add(self.flows | crowd.at(xy, before != after), caption, move=1000, hold=150)
        caption = "The clusters' shares settle inside their bands."
        settled = crowd.gathered(run.clustering.labels) | crowd.profiles(run.measures.profiles)
        self.film.add(self.flows | settled, caption if moved else "No row has to move.", "moves")

    def node(self, node: int, imports: Ints | None = None) -> Layers:
        """A ring round a node, and on the edges below it any q that its children take."""
        drawn = self.drawn
        layers = {"chosen": dots(drawn.split[node], marker=style.ring(CHOSEN, 40, 3.5))}
        if imports is not None:
            below, colour = list(drawn.tree.children[node]), style.faded(CHOSEN, 0.6)
            layers["pair"] = lines(drawn.split[[node, node]], drawn.split[below], colour, 7)
            if drawn.is_roomy and imports.shape[1] <= 3:
                more = {at: f", q = {q_text(q)}" for at, q in zip(below, imports, strict=True)}
                layers["labels1"] = drawn.lengths(drawn.split, more)
        return layers

    def pair(self, first: int, second: int) -> Layers:
        """The straight way between two locations, and their way along the tree."""
        xy, way = self.drawn.whole, self.drawn.path(first, second)
        return {
            "pair": lines(xy[[first]], xy[[second]], style.BREACH, 3, dash="dash"),
            "flows": lines(xy[way[:-1]], xy[way[1:]], style.faded(style.ACCENT, 0.7), 7),
        }


def unsolved_film(points: Sequence[Point]) -> Film:
    """A lesson's points alone, for when no clustering of them meets the rule."""
    xy, own = (
        np.array([point[:2] for point in points], float),
        [GROUPS.index(at.group) for at in points],
    )
    colours, symbols = (
        [style.group_colour(at) for at in own],
        [style.GROUP_MARKERS[at] for at in own],
    )
    film, rows = (
        Film("unsolved", ground_round(xy)),
        dots(xy, marker={"size": 15, "color": colours, "symbol": symbols}),
    )
    film.add({"rows": rows, "homes": rows}, "These points and numbers have no answer.", "problem")
    return film


def _abreast(nodes: Ints, size: float) -> Floats:
    """Offsets in pixels that keep the rows at one node from hiding each other."""
    ranks = np.array([(nodes[:at] == node).sum() for at, node in enumerate(nodes)])
    angles = 2.4 * ranks
    return (
        0.72
        * size
        * np.sqrt(ranks + 0.5)[:, None]
        * np.column_stack([np.sin(angles), np.cos(angles)])
    )
