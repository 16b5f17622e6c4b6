"""Words the library's messages for the command line and its report: a setting is a flag."""

from fairviz.common.messages import Front, Hint
from fairviz.settings.declaration import flag_for
from fairviz.settings.record import BY_PYTHON_NAME, flag_of
from fairviz.settings.rules import form_of
from fairviz.settings.syntax import shell_line

# What a message says of the estimators' `sites` is about their capacities.
_SAME_FLAG = {"sites": "PrepareOptions.capacities"}


class CommandLine(Front):
    def name(self, setting: str) -> str:
        if setting == "fairness":
            return flag_for("tolerance")
        return flag_of(_SAME_FLAG.get(setting, setting))

    def hint(self, hint: Hint) -> str:
        """With a value, it can be pasted into a shell."""
        if hint.to is None:
            return super().hint(hint)
        if hint.to is False:
            return f"drop {' and '.join(map(self.name, hint.settings))}"
        if (setting := hint.settings[0]) == "fairness":
            form, keys = form_of(type(hint.to)), hint.to.named_groups
            typed = {
                key: ":".join(map(str, key)) if isinstance(key, tuple) else key for key in keys
            }
            value = form.to_value(hint.to.renamed(typed))
            return shell_line(form.kind.syntax.words(flag_for(form.key), value))
        return shell_line(BY_PYTHON_NAME[_SAME_FLAG.get(setting, setting)].words(hint.to))


COMMAND_LINE = CommandLine()
