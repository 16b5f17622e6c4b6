import numpy as np
import pandas as pd
import pytest

from tests.support.tables import xlsx

pytestmark = pytest.mark.thorough


def test_each_guess_can_be_overridden(page):
    x, y = np.random.default_rng(0).normal(size=(2, 60)).round(3)
    table = pd.DataFrame({"x": x, "y": y, "sex": np.repeat(["Female", "NA", "Male"], 20)})
    sheets = {
        name: [list(table), *table[-count:].to_numpy().tolist()]
        for name, count in (("First", 40), ("Second", 30))
    }
    table.loc[0, "y"] = np.nan
    visit = page("data", "source=upload")
    content = table.to_csv(index=False, sep=";", decimal=",")
    visit.app.upload(f"Staff\n{content}".encode(), "staff.csv")
    assert "staff.csv has 60 rows and 3 columns" in visit.text()
    assert "21 rows left out and 39 clustered" in visit.text()
    assert "1 row left out and 59 clustered" in visit.set("missing", []).text()
    assert "all 60 rows are clustered" in visit.choose("missing-features", "Fill in the med").text()
    assert "has 55 rows" in visit.set("skip-footer", 5).text()

    assert "could not be read" in visit.set("skip-rows", 500).text()
    assert "has 60 rows and 3 columns" in visit.click("Guess everything again").text()

    visit.app.upload(xlsx(sheets), "book.xlsx")
    assert "has 40 rows" in visit.text()
    assert "has 30 rows" in visit.choose("sheet", "Second").text()
