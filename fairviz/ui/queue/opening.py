"""The first screen, which the server begins to solve before any visitor asks for it."""

from contextlib import suppress

from fairviz.errors import FairvizError
from fairviz.settings import build_problem, example_settings, load_table
from fairviz.ui.queue import solving
from fairviz.ui.queue.worker import QueuedJob

EXAMPLE = "sacramento"
SETTINGS = example_settings(EXAMPLE)


def solve_ahead() -> None:
    # The host's caps can refuse the table, and the page then says so.
    with suppress(FairvizError):
        table = load_table(SETTINGS)
        key, problem = solving.result_key(table, SETTINGS), build_problem(table, SETTINGS)[1]
        job = QueuedJob(
            key, lambda job: solving.solve(problem, None, job.progress), None, is_public=True
        )
        with job.watched():
            job.wait(None)
