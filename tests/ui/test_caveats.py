import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.usefixtures("proof_on_request")


def test_totals_are_shown_past_any_number_of_notes_and_leave_in_one_click(app):
    people = np.random.default_rng(0).integers(200, 9000, 20)
    frame = pd.DataFrame({"sex": ["F", "M"] * 10, "name": "District", "people": people})
    frame.loc[20] = "F", "Gesamt", people.sum()
    frame = frame.assign(a=1, b=1, c=1, d=1, e=1)
    dashboard = app(source="upload", k=2).upload(frame.to_csv(index=False).encode())
    assert "row 21 ('Gesamt'); if so, leave it out." in dashboard.told("warning")
    assert dashboard.click("answer-0-0").solved.prepared.rows.tolist() == list(range(20))
    assert "total" not in dashboard.told("warning")


def test_totals_that_are_too_many_to_type_leave_in_one_click_too(app, monkeypatch):
    monkeypatch.setattr("fairviz.data.preparing.places._MOST_IN_HINT", 0)
    rows = b"".join(b"%c,Ward,%d\n" % (b"FM"[at % 2], 100 + at * at) for at in range(9))
    dashboard = app(source="upload", k=2, leave_out=1)
    dashboard.upload(b"sex,name,people\n" + rows + b"F,Gesamt,1104\n")
    assert "remove it from the file." in dashboard.told("warning")
    assert dashboard.click("answer-0-0").settings.prepare.leave_out == (0, 9)


def test_a_shifting_loss_is_a_warning_and_a_slight_one_is_not(app):
    frame = pd.DataFrame({"sex": ["F"] * 30 + ["M"] * 30, "pay": np.arange(60.0) * 7 % 23})
    dashboard = app(source="upload", k=2)
    for lost, is_warned in ((1, False), (10, True)):
        frame.loc[: lost - 1, "pay"] = np.nan
        dashboard.upload(frame.to_csv(index=False).encode(), f"{lost}.csv")
        assert (f"Left out {lost} of 60 rows" in dashboard.told("warning")) == is_warned
    assert "'F' is 50% of the table and 40% of the rows clustered" in dashboard.told("warning")
