"""Words the library's messages for the dashboard: a setting is a control, a share a percentage."""

from dataclasses import dataclass

from fairviz.common.messages import Front, Hint, Share
from fairviz.settings.choices import ZONING
from fairviz.settings.model import SETTINGS

# How the label of each control starts, for the settings that messages name.
IN_SIDEBAR = {
    "PrepareOptions.protected": "Protected attributes",
    "PrepareOptions.features": "Features",
    "PrepareOptions.one_hot": "Features",
    "PrepareOptions.scaling": "Scaling",
    "PrepareOptions.bands": "Groups of",
    "PrepareOptions.latitude": "Latitude",
    "PrepareOptions.longitude": "Longitude",
    "PrepareOptions.counts": "Counts",
    "PrepareOptions.weight": "People in a row",
    "PrepareOptions.current": "Plan in force",
    "PrepareOptions.site_capacity": "Capacities and closures",
    "PrepareOptions.site_fixed": "Capacities and closures",
    "PrepareOptions.closed_sites": "Capacities and closures",
    "current": "Plan in force",
    **{SETTINGS[key].python_name: title for key, title in ZONING.items()},
    "pinned": ZONING["pinned"],
    "connectivity": ZONING["connected"],
    "with_neighbours": "Neighbours",
    "with_shapes": "Shapes",
    "fairness": "Rule for every cluster",
    "sites": "Capacities and closures",
    "with_distances": "Distance matrix",
    "with_sites": "Sites",
    "size_min": "Least size",
    "size_max": "Greatest size",
    "max_distance": "Greatest distance",
    "grouping": "Groups are",
    "n_clusters": "Clusters (k)",
    "objective": "Objective",
    "method": "Method",
    "metric": "Metric",
    "n_trees": "Number of trees",
    "time_limit": "Time limit",
    "random_state": "Seed",
}
ROLE_LABELS = {
    "ReadOptions.layer": "Layer",
    "ReadOptions.id_column": "Rows are named by",
    "ReadOptions.coordinates": "East and north",
    "ReadOptions.crs": "Coordinate system",
    "ReadOptions.long_counts": "Groups and people on separate lines",
    "ReadOptions.shapes_layer": "Layer of the shapes",
    "ReadOptions.shapes_key": "Table’s key to the shapes",
    "ReadOptions.shapes_id": "Id of a shape",
    "ReadOptions.sites_layer": "Layer of the sites",
    "ReadOptions.site_name": "Sites are named by",
    "ReadOptions.site_coordinates": "Sites’ east and north",
    "PrepareOptions.current_key": "Sites’ key to the plan in force",
    "ReadOptions.matrix_key": "Table’s key to the matrix",
    "ReadOptions.site_id": "Sites’ key to the matrix",
    "ReadOptions.matrix_origin": "Origin in the matrix",
    "ReadOptions.matrix_destination": "Destination in the matrix",
    "ReadOptions.matrix_cost": "Cost in the matrix",
}
READING_LABELS = {
    "ReadOptions.encoding": "Encoding",
    "ReadOptions.separator": "Separator",
    "ReadOptions.decimal": "Decimal mark",
    "ReadOptions.skip_rows": "Title rows to skip",
    "ReadOptions.header_rows": "Header rows",
    "ReadOptions.skip_footer": "Footer rows to skip",
    "ReadOptions.sheet": "Sheet",
}
ON_DATA_PAGE = {
    **ROLE_LABELS,
    **READING_LABELS,
    "ReadOptions.missing": "Values that mean “missing”",
    "ReadOptions.numeric_columns": "Read as numbers",
    "ReadOptions.match_case": "Keep “Female” and “female” apart",
    "PrepareOptions.missing_features": "When a feature is missing",
    "PrepareOptions.missing_groups": "When a protected value is missing",
    "PrepareOptions.merge_below": "Merge groups",
}
# Its button stands right under the message, as do those of a choice.
_HAS_BUTTON = "PrepareOptions.leave_out"


@dataclass(frozen=True)
class Dashboard(Front):
    """`data_page` says where that page's controls are, as seen from the present one."""

    data_page: str = "on the Data page"
    names_controls: bool = True

    def name(self, setting: str) -> str:
        return f"‘{(IN_SIDEBAR | ON_DATA_PAGE)[setting]}’"

    def hint(self, hint: Hint) -> str:
        has_button = hint.settings == (_HAS_BUTTON,) or (hint.choices and self == DASHBOARD)
        if has_button or not self.names_controls:
            return ""
        place = "in the sidebar" if hint.settings[0] in IN_SIDEBAR else self.data_page
        return f"{' and '.join(map(self.name, hint.settings))} {place}"

    def share(self, share: Share) -> str:
        return f"{100 * float(share.decimal):g}%"


DASHBOARD, DATA_PAGE = Dashboard(), Dashboard("below")
