"""An error in place of a page, with the buttons that mend it."""

from fairviz.errors import FairvizError
from fairviz.ui import answers
from fairviz.ui.display import tell


def show(error: FairvizError) -> None:
    tell(error, "error")
    answers.show(error)
