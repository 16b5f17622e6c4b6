"""What is taken from the Result page gives the labels that were on it, and the report opens."""

import io
import shlex
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

from fairviz.cli import main
from tests.support.tables import PEOPLE

pytestmark = pytest.mark.browser

SCRIPT = "<script>window.ran=1</script>"
IMAGE = "</script><img src=x onerror=window.ran=1>"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def clusters(source):
    return pd.read_csv(source)["cluster"].dropna().to_dict()


def on_screen(visitor):
    return clusters(io.BytesIO(visitor.download("Labels (CSV)")))


def code_under(visitor, tab):
    visitor.main.get_by_role("tab", name=tab).click()
    code = visitor.main.get_by_role("tabpanel", name=tab).locator("pre code")
    expect(code).to_be_visible()
    return code.text_content()


def check_every_way_to_repeat(visitor, expected):
    namespace = {}
    visitor.widget("repeats").locator("summary").click()
    exec(code_under(visitor, "Python"), namespace)
    assert namespace["labelled"]["cluster"].dropna().to_dict() == expected

    words = shlex.split(code_under(visitor, "Command line"))
    assert main(words[1:]) == 0
    assert clusters(words[-1]) == expected

    words = shlex.split(code_under(visitor, "Settings file"))
    with visitor.page.expect_download() as started:
        saved = visitor.download("Settings (JSON)")
    Path(started.value.suggested_filename).write_bytes(saved)
    assert main([*words[1:], "--out", "saved.csv"]) == 0
    assert clusters("saved.csv") == expected


def test_an_upload_comes_back_and_its_downloads_agree(visit):
    content = PEOPLE.to_csv(index=False, sep=";", decimal=",").encode("cp1252")
    Path("my people.csv").write_bytes(content)
    visitor = visit("?source=upload").upload("my people.csv", content).type("k", 3)
    expected = on_screen(visitor)
    assert len(set(expected.values())) == 3

    book = pd.read_excel(io.BytesIO(visitor.download("(Excel)")), None, engine="calamine")
    assert book["labels"]["cluster"].to_dict() == expected
    for name in ("Centres", "Shares"):
        frame = pd.read_csv(io.BytesIO(visitor.download(f"{name} (CSV)")))
        pd.testing.assert_frame_equal(frame, book[name.lower()])
    assert b'id="points"' not in visitor.download("Report (HTML)")
    visitor.click("Include single rows in the report")
    assert b'id="points"' in visitor.download("Report (HTML)")

    check_every_way_to_repeat(visitor, expected)


def test_the_report_opens_offline_and_shows_names_as_text(browser):
    people = PEOPLE.rename(columns={"age": SCRIPT}).replace("Féminin", IMAGE)
    people.to_csv("people.csv", index=False)
    flags = ["--groups", "sex", "-k", "3", "--report", "report.html", "--report-rows"]
    assert main(["solve", "people.csv", *flags, "--features", f"{SCRIPT},rate"]) == 0

    address, requests, faults = Path("report.html").resolve().as_uri(), [], []
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", faults.append)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.goto(address)
        # Two groups, in three ordinary and three fair clusters.
        expect(page.locator("#shares .barlayer .point")).to_have_count(12)
        expect(page.locator("#payers .barlayer .point")).to_have_count(4)
        expect(page.locator("#points .scatterlayer .point")).to_have_count(2 * (len(PEOPLE) + 3))
        expect(page.get_by_role("columnheader", name=SCRIPT).first).to_be_visible()
        expect(page.get_by_role("rowheader", name=IMAGE)).to_be_visible()
        expect(page.locator("#points .xtitle")).to_have_text(SCRIPT)
        assert page.evaluate("window.ran") is None
        assert not page.locator("main img, main script, [data-title*='Share chart']").count()
    assert (requests, faults) == ([address], [])
