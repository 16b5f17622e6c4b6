"""How profiles, net imports and the values of tables are written."""

import math

from fairviz.common.arrays import Ints
from fairviz.common.wording import cost_text


def profile_text(profile: Ints) -> str:
    """Counts such as "(8, 1)"."""
    return f"({', '.join(map(str, profile.tolist()))})"


def q_text(q: Ints) -> str:
    """Net imports such as "(−2, +3)"."""
    return f"({', '.join(map(signed_text, q.tolist()))})"


def signed_text(count: int) -> str:
    if count < 0:
        return f"\N{MINUS SIGN}{-count}"
    return f"+{count}" if count else "0"


def short_text(value: float) -> str:
    """A value as a table's cell has room for it: whole, or with one decimal below 10."""
    return f"{value:.0f}" if value >= 9.95 else f"{round(float(value), 1):g}"


def cell_text(value: float) -> str:
    """A value of M, which is infinite for an impossible cell."""
    return cost_text(value) if math.isfinite(value) else "∞"
