from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from fairviz.ui.queue import worker
from fairviz.ui.results import session

APP = Path(__file__).parents[2] / "app.py"


class App:
    """The dashboard without a browser. `solved` is what the Result page last showed."""

    def __init__(self, shown, query):
        self.test, self._shown = AppTest.from_file(str(APP), default_timeout=180), shown
        self.test.query_params.update(query)
        self.run()

    def run(self):
        self._shown.clear()
        self.test.run()
        assert not self.test.exception
        assert "a fault of its own" not in self.told("error") + self.told("warning")
        return self

    @property
    def solved(self):
        assert self._shown, self.told("error")
        return self._shown[-1]

    @property
    def settings(self):
        return self.test.session_state["visitor"].settings

    def told(self, kind):
        alerts = " ".join(alert.value for alert in getattr(self.test, kind))
        return alerts.replace("\\", "").replace("\u2060", "")

    def widget(self, key):
        (found,) = [node for node in self.test._tree if getattr(node, "key", None) == key]
        return found

    def values(self):
        """What each control in the sidebar shows, by its key."""
        nodes = [node for node in self.test.sidebar if hasattr(node, "set_value")]
        return {node.key: node.value for node in nodes}

    def set(self, key, value):
        self.widget(key).set_value(value)
        return self.run()

    def click(self, key):
        self.test.button(key).click()
        return self.run()

    def upload(self, content, name="people.csv", key="upload"):
        if key == "upload" and self.widget("source").value != "Upload":
            self.set("source", "Upload")
        return self.set(key, (name, content, "application/octet-stream"))


@pytest.fixture(autouse=True)
def no_components(monkeypatch):
    """Each AppTest would search every installed package for components, and there are none."""
    search = "streamlit.components.v2.manifest_scanner.scan_component_manifests"
    monkeypatch.setattr(search, list)


@pytest.fixture
def app(monkeypatch):
    """Opens the dashboard at a link with these parameters, which by default means the penguins."""
    shown, solved = [], session.solved
    monkeypatch.setattr(session, "solved", lambda *draw: shown.append(solved(*draw)) or shown[-1])

    def open_link(v=1, **query):
        return App(
            shown, {key: str(value) for key, value in ({"v": v} | query).items() if value != ()}
        )

    return open_link


@pytest.fixture(autouse=True)
def unshared():
    """As on a server that has just started."""
    worker.PUBLIC.clear()


@pytest.fixture
def proof_on_request(monkeypatch):
    """The proof takes half of a small table's time, and tests of the settings never read it."""
    monkeypatch.setattr("fairviz.ui.results.proofs._UNASKED_PAIRS", 0)
