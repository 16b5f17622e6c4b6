"""What the host allows each visitor. Memory is judged beforehand, as threads cannot be metered."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from fairviz.errors import FairvizError

if TYPE_CHECKING:
    from fairviz.model.problem import Problem

_MB = 10**6
# Reading takes up to so many bytes for each byte of a file, and for each cell or vertex.
_PER_BYTE, _PER_CELL = 10, 200
# Numbers held for each row: by the cached results, and by a solve for each feature and centre.
_PER_ROW, _PER_FEATURE, _PER_CENTRE = 60, 5, 8
# Bytes for each count of the linear programs that run side by side, and for each row of a proof.
_PER_COUNT, _PER_PROVEN_ROW = 20_000, 16_000


@dataclass(frozen=True)
class Caps:
    """None is no cap."""

    rows: int | None = None
    seconds: float | None = None
    megabytes: int | None = None

    @property
    def upload_megabytes(self) -> int | None:
        return self.megabytes and max(1, self.megabytes // _PER_BYTE)

    @property
    def cache_bytes(self) -> int | None:
        return self.megabytes and self.megabytes * _MB // 4


current = Caps()


def impose(caps: Caps) -> None:
    """Sets the caps for the whole process, which serves nothing but the dashboard."""
    global current
    current = caps
    if caps.rows or caps.megabytes:
        from fairviz.data import maxima

        maxima.HOST.update(
            rows=caps.rows,
            bytes=caps.upload_megabytes and caps.upload_megabytes * _MB,
            cells=caps.megabytes and caps.megabytes * _MB // _PER_CELL,
        )


def too_slow(seconds: float) -> FairvizError:
    return FairvizError(
        f"This server stops each visitor's work after {seconds:g} s. Use fewer rows, groups or "
        "clusters, or set ‘Time limit’ in the sidebar, with the method and seed. That gives the "
        "best answer by then, and holds for each solve, of which Trade-off and Compare make many."
    )


def solving_bytes(problem: "Problem", k: int | None = None) -> int:
    """An estimate from above of what the pages need for this problem, apart from a proof."""
    k, sites = k or problem.n_clusters, problem.sites
    # A distance matrix is copied at most once.
    per_feature = 2 if problem.metric == "precomputed" else _PER_FEATURE
    n_centres = k if sites is None else len(sites)
    per_row = _PER_ROW + per_feature * problem.points.shape[1] + _PER_CENTRE * n_centres
    n_counts = k * (len(problem.requirement.tallies) + problem.groups.n_types)
    return 8 * problem.n_rows * per_row + _PER_COUNT * n_counts


def require_memory(problem: "Problem", k: int | None = None) -> None:
    """Refuses a problem that needs too much with `k` clusters, or else with its own number."""
    if fault := _lack_of_memory("This", solving_bytes(problem, k)):
        raise FairvizError(f"{fault} Use fewer rows, features, groups or clusters.")


def why_no_memory_to_prove(problem: "Problem") -> str:
    """Returns the reason, which is empty if the host allows enough memory."""
    size = solving_bytes(problem) + _PER_PROVEN_ROW * problem.n_rows
    return _lack_of_memory("Proving how near the best possible this is", size)


def _lack_of_memory(what: str, size: int) -> str:
    if current.megabytes is None or size <= current.megabytes * _MB:
        return ""
    return (
        f"{what} could take {-(-size // _MB):,} MB of memory, and this server gives each visitor "
        f"{current.megabytes:,} MB."
    )
