"""Fits restored settings to the table at hand, which may lack some of their columns."""

from dataclasses import replace

from fairviz.data import Table
from fairviz.data.wording import listed
from fairviz.errors import FairvizError
from fairviz.settings.model import Restored, Settings


def for_table(settings: Settings, table: Table) -> Restored:
    """Spells each column as the table does, and drops the columns and rows that it lacks."""
    messages = []

    def spelled(name: str | None) -> str | None:
        try:
            return None if name is None else table.column(name).name
        except FairvizError:
            return None

    def known(key: str, names: tuple[str | None, ...]) -> tuple[str, ...]:
        found = {name: spelled(name) for name in names if name is not None}
        if lacking := [name for name, column in found.items() if column is None]:
            verb = "was" if len(lacking) == 1 else "were"
            messages.append(
                f"In the setting {key!r}, {listed(lacking)} {verb} ignored: "
                "the table has no such column."
            )
        return tuple(dict.fromkeys(filter(None, found.values())))

    options = settings.prepare
    protected = known("groups", options.protected)
    features = options.features and (known("features", options.features) or None)
    place = known("latitude", (options.latitude,)) + known("longitude", (options.longitude,))
    # The metric came with the map. Left behind, it would refuse every table that is no map.
    if settings.metric == "haversine" and options.latitude and options.longitude and len(place) < 2:
        settings = replace(settings, metric="euclidean")
    banded = known("bands", tuple(cut.column for cut in options.bands))
    leave_out = tuple(row for row in options.leave_out if row < table.n_rows)
    if len(leave_out) < len(options.leave_out):
        messages.append(f"In the setting 'leave_out', rows past {table.n_rows:,} were ignored.")
    options = replace(
        options,
        protected=protected,
        features=features,
        one_hot=known("one_hot", options.one_hot),
        latitude=place[0] if len(place) == 2 else None,
        longitude=place[1] if len(place) == 2 else None,
        bands=tuple(
            replace(cut, column=name)
            for cut in options.bands
            if (name := spelled(cut.column)) in banded
        ),
        leave_out=leave_out,
    )
    return Restored(replace(settings, prepare=options), tuple(messages))
