"""A cell's value, worked out in this run's numbers. All of it is LaTeX."""

import math
from decimal import Decimal

from fairviz.analysis.walkthrough.notation import q_text
from fairviz.analysis.walkthrough.tables import NodeTable
from fairviz.common.arrays import Ints
from fairviz.common.wording import cost_text
from fairviz.solver.tree.tables import Split

RECURRENCE = (
    r"M[u, q] = \min_{q_y + q_z = q} \; M[y, q_y] + M[z, q_z] "
    r"+ d(u, y)\,\lVert q_y \rVert_1 + d(u, z)\,\lVert q_z \rVert_1"
)
# A q with more counts would not fit into the equation twice.
_MOST_REPEATED_COUNTS = 3


def split_equation(table: NodeTable, q: Ints, split: Split, *, is_least: bool = True) -> str:
    """Equation 4 for one split. It says ≈ where the rounded terms do not give the total."""
    node, (y, z), (q_y, q_z), (m_y, m_z) = table.node, split.children, split.imports, split.inner
    d_y, d_z = table.tree_run.binary.lengths[[y, z]].tolist()
    rows_y, rows_z = abs(split.imports).sum(axis=1).tolist()
    total = _rounded(m_y) + _rounded(m_z) + _rounded(d_y) * rows_y + _rounded(d_z) * rows_z
    sign = "=" if math.isclose(total, _rounded(split.total)) else r"\approx"
    is_short = len(q) <= _MOST_REPEATED_COUNTS
    name_y, name_z = (_q(q_y), _q(q_z)) if is_short else (f"q_{{{y}}}", f"q_{{{z}}}")
    return _lines(
        f"& {_cell(node, q)}",
        ("=" if is_least else r"\le") + f"{{}} & {_cell(y, q_y)} + {_cell(z, q_z)}",
        rf"& + d({node}, {y}) \lVert {name_y} \rVert_1 + d({node}, {z}) \lVert {name_z} \rVert_1",
        f"={{}} & {cost_latex(m_y)} + {cost_latex(m_z)} "
        rf"+ {cost_latex(d_y)} \cdot {rows_y} + {cost_latex(d_z)} \cdot {rows_z} "
        rf"{sign} \mathbf{{{cost_latex(split.total)}}}",
    )


def cost_latex(cost: float) -> str:
    """The digits of `cost_text`, with LaTeX's thousands separators and powers of ten."""
    if math.isinf(cost):
        return r"\infty"
    # A bare comma would be followed by a space, so it stands in braces.
    digits, _, power = cost_text(cost).replace(",", "{,}").partition("e")
    return rf"{digits} {{\times}} 10^{{{int(power)}}}" if power else digits


def _rounded(cost: float) -> Decimal:
    """The number that `cost_text` shows."""
    return Decimal(cost_text(cost).replace(",", ""))


def _lines(*lines: str) -> str:
    return r"\begin{aligned} " + r" \\ ".join(lines) + r" \end{aligned}"


def _cell(node: int, q: Ints) -> str:
    return f"M[{node}, {_q(q)}]"


def _q(q: Ints) -> str:
    return q_text(q).replace("\N{MINUS SIGN}", "-")
