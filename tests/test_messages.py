"""Each front names a setting in its own way, and none has to take a sentence apart for it."""

import ast
import inspect
import pickle
import re
from pathlib import Path

import pytest

import fairviz
from fairviz import Bounds, FairKMedian, FairvizError, data
from fairviz.cli.solve import command
from fairviz.common.messages import Cells, Front, Hint, Message, sentences
from fairviz.settings.choices import ZONING
from fairviz.settings.front import COMMAND_LINE
from fairviz.ui.widgets.front import (
    DASHBOARD,
    DATA_PAGE,
    IN_SIDEBAR,
    ON_DATA_PAGE,
    READING_LABELS,
    ROLE_LABELS,
)

PACKAGE = Path(fairviz.__file__).parent
MODULES = {
    path.relative_to(PACKAGE).as_posix(): ast.parse(path.read_text("utf-8"))
    for path in PACKAGE.rglob("*.py")
}


def texts(tree):
    nodes = (node for node in ast.walk(tree) if isinstance(node, ast.Constant))
    return [node.value for node in nodes if isinstance(node.value, str)]


def settings_in_messages():
    calls = (node for tree in MODULES.values() for node in ast.walk(tree))
    for call in calls:
        if isinstance(call, ast.Call) and getattr(call.func, "id", "") in ("Hint", "Name"):
            yield from (part.value for part in call.args if isinstance(part, ast.Constant))


NAMED = sorted({*settings_in_messages(), *IN_SIDEBAR, *ON_DATA_PAGE})


@pytest.mark.parametrize("setting", NAMED)
def test_a_setting_in_a_message_is_an_argument_a_flag_and_a_control(setting):
    owner, _, argument = setting.rpartition(".")
    takes = inspect.signature(getattr(data, owner) if owner else FairKMedian).parameters
    fitted = inspect.signature(FairKMedian.fit).parameters
    assert argument in {*takes, *fitted, "objective", *data.__all__}
    assert any(COMMAND_LINE.name(setting) in flag.opts for flag in command.params)
    if DASHBOARD.hint(Hint(setting)):
        places = ("ui/pages/", "ui/sidebar/")
        shown = [texts(tree) for path, tree in MODULES.items() if path.startswith(places)]
        shown.append((READING_LABELS | ROLE_LABELS | ZONING).values())  # Controls use these too.
        label = (IN_SIDEBAR | ON_DATA_PAGE)[setting].lower()
        assert any(text.lower().startswith(label) for module in shown for text in module)


def test_the_library_spells_no_flag():
    library = {path: tree for path, tree in MODULES.items() if not re.match("cli/|ui/", path)}
    hints = {path: re.findall(r"\(--\w+", " ".join(texts(tree))) for path, tree in library.items()}
    assert {path: found for path, found in hints.items() if found} == {}


def test_one_error_reads_right_in_every_front():
    table = data.read_table(b"x;sex\n1.234;F\n2.345;M\n")
    with pytest.raises(FairvizError) as caught:
        data.prepare(table, data.PrepareOptions(("sex",)))
    error = pickle.loads(pickle.dumps(caught.value))
    assert str(error).endswith("set the decimal mark (ReadOptions.decimal).")
    assert COMMAND_LINE.text(error).endswith("set the decimal mark (--decimal).")
    assert DASHBOARD.text(error).endswith("mark (‘Decimal mark’ on the Data page).")
    assert DATA_PAGE.text(error).endswith("mark (‘Decimal mark’ below).")


def test_a_share_is_a_percentage_only_in_the_dashboard():
    model = FairKMedian(1, fairness=Bounds({"a": (0.6, 1)}))
    with pytest.raises(FairvizError) as caught:
        model.fit([[0], [1]], sensitive_features=["a", "b"])
    assert COMMAND_LINE.text(caught.value) == str(caught.value)
    assert str(caught.value).endswith("lower bound to 0.5 or less.")
    assert DASHBOARD.text(caught.value).endswith("lower bound to 50% or less.")


def test_a_users_text_that_looks_like_a_hint_stays_as_it_is():
    with pytest.raises(FairvizError) as caught:
        data.load_example("penguins").column("pay (--decimal)")
    assert "'pay (--decimal)'" in DASHBOARD.text(caught.value)


def test_parts_survive_joining_and_cells_can_be_withheld():
    rows = Hint("PrepareOptions.leave_out", to=(0, 4))
    both = sentences(["One.", "", Message("Two", Cells(Message(": 'Ann'", rows)), ".")])
    assert both == "One. Two: 'Ann' (PrepareOptions(leave_out=(0, 4)))."
    assert COMMAND_LINE.text(both) == "One. Two: 'Ann' (--leave-out 1,5)."
    assert DASHBOARD.text(both) == "One. Two: 'Ann'."
    assert Front().text(both, with_cells=False) == "One. Two."
