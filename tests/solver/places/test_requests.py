"""What is asked for: how it is read, and what is said when it is wrong or cannot be met."""

import numpy as np
import pandas as pd
import pytest

from fairviz import FairKMedian, FairvizError, InfeasibleError, MinShare, Oracle, Sites

ROWS = pd.DataFrame({"x": [0.0, 1, 2, 8, 9, 10], "y": 0.0})
COUNTS = pd.DataFrame({"a": [4, 3, 3, 1, 1, 0], "b": [0, 1, 1, 3, 3, 4]})
# The best halves have 4 and 6 of the 10 in b, and 4 is a fifth less than an even 5.
UNEVEN = pd.DataFrame({"a": [4, 4, 4, 1, 1, 0], "b": [0, 0, 0, 3, 3, 4]})
SITES = pd.DataFrame({"x": [1.0, 5, 9], "y": 0.0})
NAMES = ["Elm", "Oak", "Ash"]


def fit(rows=ROWS, k=2, fairness=None, people=None, **settings):
    model = FairKMedian(k, fairness=fairness, random_state=0, **settings)
    return model.fit(rows, **{"group_counts": COUNTS} | (people or {}))


def counts_with(value):
    return {"group_counts": COUNTS.assign(b=[0, 1, value, 3, 3, 4])}


@pytest.mark.parametrize(
    ("request_", "sentence"),
    [
        ({"people": counts_with(-1)}, "Column 'b' of group_counts has a negative number .* row 3"),
        ({"people": counts_with(None)}, "'b' of group_counts has a missing value in row 3"),
        ({"people": counts_with(pd.NA)}, "'b' of group_counts has a missing value in row 3"),
        ({"people": counts_with("few")}, "has 'few', not a number, in row 3"),
        ({"people": counts_with(np.inf)}, "inf, which is above the limit"),
        ({"people": {"sample_weight": [4, 4, 2, 4, 4, 4]}}, "Row 3 .* 3 for 'a', .* total of 2"),
        ({"people": {"sample_weight": [4, 4]}}, "sample_weight has 2 rows and the data has 6"),
        ({"people": {"group_counts": 0 * COUNTS}}, "all the weights or counts are zero"),
        ({"people": {"sensitive_features": list("ababab")}}, "either group_counts, .* not both"),
        ({"size_max": -1}, "size_max must be a number of zero or more, not -1"),
        ({"size_max": "most"}, "size_max must be a number"),
        ({"size_max": [9, 9]}, "one number for all clusters; Sites takes one for each"),
        ({"size_min": 9, "size_max": 8}, "the least size of 9 .* the greatest size of 8"),
        ({"max_distance": np.nan}, "max_distance must be a number"),
        ({"sites": SITES}, "sites must be a fairviz.Sites"),
        ({"sites": Sites()}, "Sites needs points"),
        ({"sites": Sites(SITES, fixed=True)}, "k is 2, but 3 sites are fixed"),
        ({"sites": Sites(SITES), "k": 4}, "k is 4, but there are only 3 sites"),
        ({"sites": Sites(SITES.rename(columns={"y": "z"}))}, "'x', 'z' and the rows have 'x', 'y'"),
        ({"sites": Sites([[1], [2]])}, "sites have 1 column and the rows have 2"),
        ({"sites": Sites(SITES.assign(y=[0, np.nan, 0]))}, "'y' of the sites has a missing value"),
        ({"sites": Sites(SITES, size_max=[9, 9])}, "one value for each of the 3 sites, not 2"),
        ({"sites": Sites(SITES, size_max=[9, None, 9])}, "size_max at index 1 must be a number"),
        ({"sites": Sites(SITES, fixed=[True, False])}, "true or false for each of the 3 sites"),
        ({"sites": Sites(SITES, names=NAMES, fixed=["Yew"])}, "among them 'Yew'"),
        ({"sites": Sites(np.zeros((5001, 2)))}, "5,001 sites and the limit is 5,000"),
        ({"method": "tree"}, "here there are rows that stand for several people"),
        ({"method": "tree", "fairness": Oracle(bool)}, "An Oracle cannot be solved with"),
        (
            {
                "fairness": MinShare(["a", "b"], 0.1),
                "people": {"sample_weight": COUNTS.max(axis=1)},
            },
            "'a' and 'b' overlap, as in row 2",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input(request_, sentence):
    with pytest.raises(FairvizError, match=sentence):
        fit(**request_)


@pytest.mark.parametrize(
    ("request_", "sentence"),
    [
        ({"size_max": 11}, r"greatest size of 11 \(size_max\), 2 .* 16 of the 24 .* 12.* 2 to 3"),
        (
            {"sites": Sites(SITES, names=NAMES, size_max=[8, 12, 4])},
            r"their capacities \(sites\), .* 20 of the 24 .* capacity of site 'Elm' from 8 to 12",
        ),
        (
            {"sites": Sites(SITES, size_max=[30, 30, 30]), "size_max": "90%"},
            r"under the greatest size of 10 \(90% .* works: raise the greatest size [^;]* to 12",
        ),
        (
            {"sites": Sites(SITES, size_max=[8, 30, 4]), "size_max": 12},
            "greatest size of 12 .* at 1 of them, and their capacities .* at the rest",
        ),
        ({"size_min": 13}, "too few people: .* least size from 13 to 12"),
        ({"size_max": 8, "k": 4, "people": counts_with(6)}, "Row 3 has 9 people and stays whole"),
        ({"sites": Sites(SITES), "max_distance": 0.5}, "Row 1 has no site in reach, .* 0.5 to 1 "),
        (
            {"size_max": 12, "fairness": 0.1, "people": {"group_counts": UNEVEN}},
            "tolerance from 0.1 to 0.2, the least in hundredths",
        ),
        (
            {"max_distance": 0.5, "size_max": 20},
            r"keeps to a greatest distance of 0.5 \(max_distance\)\. .* from 0.5 to 1 ",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_why_not(request_, sentence, time_for_remedies):
    with pytest.raises(InfeasibleError, match=sentence):
        fit(**request_)


def test_sites_pair_with_the_rows_by_column_name():
    degrees = ROWS.set_axis(["longitude", "latitude"], axis=1)
    sites = pd.DataFrame({"latitude": 0.0, "longitude": [1, 5, 9]})
    for rows in (degrees, degrees[["latitude", "longitude"]]):
        model = fit(rows, metric="haversine", sites=Sites(sites))
        assert model.site_indices_.tolist() == [0, 2] and model.medoid_indices_ is None
        assert model.cost_ == pytest.approx(16 * 111.195, rel=1e-5)
        assert (
            model.cluster_centers_.tolist() == sites[rows.columns].iloc[[0, 2]].to_numpy().tolist()
        )


def test_a_frame_of_distances_pairs_with_the_sites_by_name():
    distances = pd.DataFrame(np.abs(ROWS[["x"]].to_numpy() - SITES.x.to_numpy()), columns=NAMES)
    sites, shuffled = (
        Sites(names=NAMES, fixed=["Oak"], size_max=[8, 99, 12]),
        distances.iloc[:, ::-1],
    )
    model = fit(shuffled, metric="precomputed", sites=sites)
    assert model.result_.summary()[["site", "people"]].to_numpy().tolist() == [
        ["Oak", 12],
        ["Ash", 12],
    ]
    assert (model.transform(distances) == distances[["Oak", "Ash"]].to_numpy()).all()
    with pytest.raises(FairvizError, match="no column for the sites 'Elm'"):
        fit(distances.rename(columns={"Elm": "Yew"}), metric="precomputed", sites=sites)


@pytest.mark.parametrize(
    "fixed", [[0, 1, 0], ["no", "Yes", "no"], pd.Series([False, True, False]), [1]]
)
def test_ways_to_fix_a_site(fixed):
    assert 1 in fit(sites=Sites(SITES, fixed=fixed)).site_indices_


def test_an_open_site_may_stay_empty_and_is_named():
    with pytest.warns(UserWarning, match="2 clusters, not 3. Nobody goes to .* 'Oak'"):
        model = fit(k=3, sites=Sites(SITES, names=NAMES))
    assert (model.labels_.tolist(), model.n_clusters_) == ([0, 0, 0, 2, 2, 2], 2)


def test_counts_in_another_order_than_the_rows_get_a_warning():
    with pytest.warns(UserWarning, match="X and group_counts have the same index labels"):
        fit(people={"group_counts": COUNTS[::-1]})
