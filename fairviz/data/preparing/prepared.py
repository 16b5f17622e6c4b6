"""The points, groups and sites that the solver takes, with all there is to say of them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fairviz.data.options import PrepareOptions
from fairviz.data.preparing.losses import LeftOut, Loss
from fairviz.data.preparing.selection import Geometry
from fairviz.data.roles import Role
from fairviz.model.sites import Sites


@dataclass(frozen=True, eq=False)
class Prepared:
    """The answer of `prepare`. Row i of `points`, `features` and `protected` is row `rows[i]`.

    Attributes
    ----------
    points : ndarray of shape (kept rows, features)
        Scaled features; for a map, latitude and longitude in degrees; for a distance matrix, the
        distances between the kept rows.
    features : DataFrame
        In the data's own units, with gaps filled. Beside a matrix they only describe the rows.
    protected : DataFrame
        Categorical, with no gaps and no empty categories.
    rows : ndarray of shape (kept rows,)
        Positions in the table, from 0.
    left_out : tuple of LeftOut
    notes : tuple of str
        What was left out, filled, merged or passed over.
    geometry : {"features", "map", "matrix"}
    loss : Loss
        The `sentences` on the rows left out, which are among the notes, and the groups' `shifts`.
    warnings : tuple of str
        Those of its notes, and of the table's, that ask the user to decide something.
    totals : tuple of int
        Positions in the table of kept rows that seem to be totals.
    counts : DataFrame or None
        For `group_counts`.
    weights : ndarray of shape (kept rows,) or None
        For `sample_weight`.
    sites : Sites or None
        Those that are not closed, scaled like `points`.
    current : Series or None
        Each row's label in the plan in force.
    places, site_places : ndarray of shape (kept rows, 2) and (sites, 2), or None
        Latitude and longitude, for a map or beside a matrix that has them.
    closed_sites : dict
        Each closed site's name, by its position in the table of sites.
    options : PrepareOptions
        Those that it was prepared with.
    roles : tuple of Role
        What each column was taken for, why, and which others it could have been.
    account : str
        For areas, sites, shapes or a matrix, a few sentences on what was read: the first note.
    row_title : callable or None
        Words a position among `rows` as the user knows that row.
    pinned : Series or None
        For `pinned`: the cluster that each row must be in, or a gap.
    connectivity : sparse array of shape (kept rows, kept rows), or None
        For `connectivity`: which rows touch.

    Examples
    --------
    >>> from fairviz.data import PrepareOptions, load_example, prepare
    >>> prepared = prepare(load_example("penguins"), PrepareOptions(("sex",), ("body_mass_g",)))
    >>> prepared.points.shape, prepared.n_left_out
    ((333, 1), 11)
    """

    points: np.ndarray
    features: pd.DataFrame
    protected: pd.DataFrame
    rows: np.ndarray
    left_out: tuple[LeftOut, ...]
    notes: tuple[str, ...]
    geometry: Geometry = "features"
    loss: Loss = field(default_factory=Loss)
    warnings: tuple[str, ...] = ()
    totals: tuple[int, ...] = ()
    counts: pd.DataFrame | None = None
    weights: np.ndarray | None = None
    sites: Sites | None = None
    current: pd.Series | None = None
    places: np.ndarray | None = None
    site_places: np.ndarray | None = None
    closed_sites: dict[int, str] = field(default_factory=dict)
    options: PrepareOptions = field(default_factory=PrepareOptions)
    roles: tuple[Role, ...] = ()
    account: str = ""
    row_title: Callable[[int], str] | None = None
    pinned: pd.Series | None = None
    connectivity: Any = None

    @property
    def feature_names(self) -> tuple[str, ...]:
        return tuple(self.features.columns)

    @property
    def holds_areas(self) -> bool:
        """Whether a row counts people and describes none."""
        has_people = self.counts is not None or self.weights is not None
        return has_people and self.protected.columns.empty

    @property
    def n_left_out(self) -> int:
        return sum(len(part.rows) for part in self.left_out)
