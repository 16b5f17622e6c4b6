"""Which of the kept rows touch, and in which of them each open site stands."""

from dataclasses import replace

from fairviz.common.arrays import Floats
from fairviz.common.messages import Hint
from fairviz.data.preparing.prepared import Prepared
from fairviz.data.table import Table
from fairviz.data.zones.connectivity import connectivity_of
from fairviz.data.zones.holding import holding_rows
from fairviz.errors import FairvizError


def with_connectivity(
    prepared: Prepared, table: Table, site_places: Floats | None, warnings: list[str]
) -> Prepared:
    """Without shapes or `site_places`, the solver has each site stand in its nearest row."""
    if table.shapes is None and table.neighbours is None:
        raise FairvizError(
            "Connected zones",
            Hint("PrepareOptions.connected"),
            " need to know which rows touch, and this table has no shapes; add them",
            Hint("with_shapes"),
            ", or a file of neighbours",
            Hint("with_neighbours"),
            ".",
        )
    found, sites = connectivity_of(table, table.neighbours, prepared.rows), prepared.sites
    warnings += found.notes
    if sites is not None and site_places is not None and table.shapes is not None:
        sites = replace(sites, rows=holding_rows(table, site_places, prepared.rows))
    return replace(prepared, connectivity=found.matrix, sites=sites)
