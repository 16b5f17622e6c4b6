import base64
import html
import json
import re
from urllib.parse import parse_qsl

import numpy as np
import pytest

from fairviz.ui import pages

_WORDS = ("header", "subheader", "markdown", "caption", "info", "success", "warning", "error")


def _as_read(markup):
    """Markdown or HTML, as a visitor reads it."""
    markup = re.sub(r"</(?:h\d|p|div|t[hd])>", "\n", markup)
    return html.unescape(re.sub(r"(?<!\\)<[^>]*>|\*\*|\\|\u2060", "", markup))


class Page:
    """One page of the dashboard without a browser, read and worked by the words on it."""

    def __init__(self, app, turn_to):
        self.app, self._turn_to = app, turn_to

    def go_to(self, name):
        self._turn_to(name)
        self.app.run()
        return self

    def html(self):
        return "\n".join(element.proto.body for element in self.app.test.main.get("html"))

    def text(self):
        main = self.app.test.main
        words = [element.value for kind in _WORDS for element in getattr(main, kind)]
        return _as_read("\n".join([*words, self.html()]))

    def lines(self):
        """The cells of each line of the page's own tables."""
        return [
            [_as_read(cell) for cell in re.findall(r"<t[hd]\b[^>]*>(.*?)</t[hd]>", line, re.S)]
            for line in re.findall(r"<tr\b.*?</tr>", self.html(), re.S)
        ]

    def chart(self, key):
        """A chart as the browser gets it, in JSON."""
        charts = self.app.test.get("plotly_chart")
        (spec,) = [each.proto.spec for each in charts if each.proto.id.endswith(f"-{key}")]
        return spec

    def drawn(self, key, field):
        """A field of each trace of a chart."""

        def listed(values):
            if isinstance(values, dict):
                return np.frombuffer(base64.b64decode(values["bdata"]), values["dtype"]).tolist()
            return values

        return [listed(trace.get(field, [])) for trace in json.loads(self.chart(key))["data"]]

    def click(self, label):
        """A button, a switch or one of a row of options."""
        main = self.app.test.main
        named = [each for each in (*main.button, *main.toggle) if _as_read(each.label) == label]
        if named:
            named[0].set_value(True)
        else:
            (row,) = [each for each in main.get("button_group") if label in each.options]
            row.set_value(label)
        self.app.run()
        return self

    def choose(self, key, words):
        """The first option of a drop-down list that starts with these words."""
        box = self.app.widget(key)
        box.select_index([option.startswith(words) for option in box.options].index(True))
        self.app.run()
        return self

    def set(self, key, value):
        self.app.set(key, value)
        return self


@pytest.fixture
def page(app, monkeypatch):
    """Opens the page of this name at a link's query. AppTest itself reaches only the first."""
    show = pages._show

    def turn_to(name):
        monkeypatch.setattr(pages, "_show", lambda _: show(name))

    def open_page(name, query):
        turn_to(name)
        return Page(app(**{"v": ()} | dict(parse_qsl(query))), turn_to)

    return open_page
