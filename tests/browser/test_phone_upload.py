"""On a phone the sidebar is closed, so the page itself must take the table."""

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def test_use_your_own_data_leads_to_an_upload_box_in_sight(visit):
    phone = visit(height=800, width=390).click("Use your own data")
    expect(phone.widget("page-upload")).to_be_in_viewport(ratio=1)
    rows = "".join(f"{at * at % 17}.5,{at}.5,{'FM'[at % 2]}\n" for at in range(20))
    phone.upload("people.csv", f"pay,rent,sex\n{rows}".encode(), "page-upload")
    assert "people.csv" in phone.wait_for("meet the rule").text()
