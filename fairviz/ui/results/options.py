"""The visitor's options: keeping one, bringing one back, and saving and opening all the work."""

from collections.abc import Callable
from dataclasses import replace

from fairviz.analysis.measures.plans import MeasuredOption
from fairviz.common.messages import Tip
from fairviz.common.monitor import Progress
from fairviz.common.wording import counted
from fairviz.data import Table
from fairviz.data.maxima import check_bytes
from fairviz.errors import FairvizError
from fairviz.settings import Settings
from fairviz.settings.option import (
    MAX_OPTIONS,
    Labels,
    Option,
    checked_name,
    files_of,
    free_name,
    loading_once,
)
from fairviz.settings.work import Work, checked_work, read_work, work_bytes
from fairviz.ui.loading import load
from fairviz.ui.results import jobs
from fairviz.ui.results.session import Solved
from fairviz.ui.state.events import Loaded
from fairviz.ui.state.reading import check_generated
from fairviz.ui.tab.visitor import Visitor, load_shared, send, visitor


def as_option(solved: Solved) -> Option:
    """`solved` is of the present settings."""
    return Option("", visitor().state.whole_settings, Labels.of(solved.result))


def of_this_table(own: Visitor) -> list[Option]:
    return [option for option in own.options if option.is_of_table(own.state.whole_settings)]


def kept_name() -> str:
    """The name under which the present settings are kept, if they are."""
    own = visitor()
    return next((one.name for one in own.options if one.answers(own.state.whole_settings)), "")


def keep(option: Option, name: str) -> None:
    own = visitor()
    name = free_name([one.name for one in own.options], name.strip() and checked_name(name))
    own.options = _within_limits((*own.options, replace(option, name=name)))
    own.state = replace(own.state, notes=())


def _within_limits(options: tuple[Option, ...]) -> tuple[Option, ...]:
    if len(options) > MAX_OPTIONS:
        raise FairvizError(
            f"That would make {len(options)} options, and the limit is {MAX_OPTIONS}. Save your "
            "work, and then remove some on the Compare page."
        )
    files = {content for option in options for content in files_of(option.settings).values()}
    check_bytes(sum(map(len, files)), "What the options hold of their files")
    return options


def remove(option: Option) -> None:
    own = visitor()
    own.options = tuple(one for one in own.options if one is not option)


def bring_back(option: Option, notes: tuple[str, ...] = ()) -> None:
    send(Loaded(option.settings, notes))
    visitor().reopened = option


def saving() -> Callable[[], bytes]:
    """It is called at a click, in another thread, and saves the work as it is by then."""
    own = visitor()

    def save() -> bytes:
        present, shown = Option("", own.state.whole_settings), own.last_shown
        if shown is not None and shown.answers(present.settings):
            present = replace(present, labels=shown.labels)
        return work_bytes(Work(present, tuple(of_this_table(own))))

    return save


def open_work(content: bytes) -> None:
    """Nothing changes unless all its files can be read. The options kept so far stay."""
    own, work = visitor(), checked_work(read_work(content), loading_once(_load_table))
    options = list(own.options)
    for option in work.options:
        if not any(one.name == option.name and one.answers(option.settings) for one in options):
            name = free_name([one.name for one in options], option.name)
            options.append(replace(option, name=name))
    own.options = _within_limits(tuple(options))
    told = "The saved work is open."
    if work.options:
        told += f" The Compare page has its {counted(len(work.options), 'option')}."
    bring_back(work.present, (Tip(told), *work.messages))


def _load_table(settings: Settings) -> Table:
    check_generated(settings)
    return load_shared(settings)


def measured(option: Option) -> MeasuredOption:
    """Its labels pass the exact check again. It shares the table in use, if that is its own."""
    state = visitor().state
    own, theirs = state.whole_settings, option.settings
    is_in_use = (own.source, own.read, files_of(own)) == (
        theirs.source,
        theirs.read,
        files_of(theirs),
    )
    table = state.table if is_in_use and isinstance(state.table, Table) else None

    def measure(progress: Progress) -> MeasuredOption:
        studies = load("fairviz.analysis.studies.options")
        return studies.measured(option, table or _load_table(theirs), progress)

    return jobs.run(("option", option), measure, f"Checking “{option.name}”", is_private=True)
