"""Widgets that show a setting and write it back, so that no widget holds a truth of its own."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import streamlit as st

from fairviz.errors import FairvizError
from fairviz.settings.record import BY_FIELD
from fairviz.ui.tab.visitor import change, on_change, visitor

# Options of `choose`, for a row of buttons that takes the whole width.
BUTTONS = {"widget": st.segmented_control, "required": True, "wrap": False, "width": "stretch"}
_THOUSANDS = re.compile(r"[0-9],[0-9]{3}(?![0-9])")


def control(
    widget: Callable[..., Any],
    label: str,
    key: str,
    value: Any,
    apply: Callable[[Any], object],
    /,
    **options: Any,
) -> None:
    """`widget` showing `value`. `apply` gets each new value, and may refuse it by raising."""
    if widget is st.number_input and isinstance(options.get("min_value"), int):
        # A box for whole numbers would cut 4.7 to 4, and 1e6 to 1, before they get here.
        value, apply = None if value is None else float(value), partial(_apply_whole, apply)
        span = {name: float(options.get(name, 1)) for name in ("min_value", "max_value", "step")}
        options |= span | {"format": "%.0f"}
    own = visitor()
    if is_replaced := key in own.shown and own.shown[key] != value:
        own.outdated[key] = own.shown[key]
    # Writing only on a difference leaves a control alone while the visitor is still moving it.
    if is_replaced or key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    options = _as_default(widget, value, options) | options
    widget(label, key=key, on_change=on_change(key, apply), **options)
    own.shown[key] = value


def _apply_whole(apply: Callable[[int | None], object], number: float | None) -> None:
    if number is not None and number != int(number):
        raise FairvizError(f"{number!r} was not taken, as that box needs a whole number.")
    apply(None if number is None else int(number))


def _as_default(widget: Callable[..., Any], value: Any, options: dict[str, Any]) -> dict[str, Any]:
    """After an interrupted run the browser can mount a widget afresh, and it shows its default."""
    if widget is st.selectbox:
        return {"index": list(options["options"]).index(value)}
    if widget in (st.multiselect, st.segmented_control, st.pills):
        return {"default": value}
    return {"value": value}


def choose(
    label: str,
    key: str,
    names: Mapping[Any, str],
    value: Any,
    apply: Callable[[Any], object],
    **options: Any,
) -> None:
    """Offers the keys of `names` and the `value`, in a drop-down list or in another `widget`."""
    choices = {name: choice for choice, name in names.items()}
    shown = names.get(value, str(value))
    choices.setdefault(shown, value)
    options["options"], widget = list(choices), options.pop("widget", st.selectbox)
    control(widget, label, key, shown, lambda new: apply(choices.get(new, new)), **options)


def setting_control(widget: Callable[..., Any], label: str, field: str, /, **options: Any) -> None:
    """Shows a control for the setting that has this field."""
    control(widget, label, *_bound_to(field), **options)


def choose_setting(label: str, field: str, names: Mapping[Any, str], **options: Any) -> None:
    key, value, apply = _bound_to(field)
    choose(label, key, names, value, apply, **options)


def choose_column(label: str, field: str, names: Iterable[str], unset: str, **options: Any) -> None:
    choose_setting(label, field, {None: f"({unset})"} | {name: name for name in names}, **options)


def _bound_to(field: str) -> tuple[str, Any, Callable[[Any], None]]:
    """Returns the key of the setting's widget, its value, and what changes it."""
    value = BY_FIELD[field].value(visitor().settings)
    return field.replace("_", "-"), value, lambda new: change(**{field: new})


def choose_several(
    label: str,
    key: str,
    names: Iterable[str],
    chosen: Iterable[str],
    apply: Callable[[tuple[str, ...]], object],
    **options: Any,
) -> None:
    """A multiple choice. A chosen name that is not on offer stays until the visitor removes it."""
    value = list(dict.fromkeys(chosen))
    options |= {"options": list(dict.fromkeys([*names, *value])), "select_all": False}
    control(st.multiselect, label, key, value, lambda picked: apply(tuple(picked)), **options)


def typed_numbers(text: str, what: str) -> tuple[float, ...]:
    if _THOUSANDS.search(text):
        raise FairvizError(
            f"{what} {text!r} can be read in two ways. Write 2500 for one number, "
            "or 2, 500 with a space for two."
        )
    try:
        return tuple(map(float, text.replace(",", " ").replace(":", " ").split()))
    except ValueError:
        raise FairvizError(f"{what} must be numbers with commas between, not {text!r}.") from None
