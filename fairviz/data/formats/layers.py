"""Chooses among the files of a zip, the layers of a map file, or a table's columns of shapes."""

from collections.abc import Sequence
from dataclasses import dataclass

from fairviz.common.messages import Hint
from fairviz.common.wording import listed, quoted
from fairviz.data.formats.grid import Reading
from fairviz.errors import FairvizError

_LAYER = Hint("ReadOptions.layer")


@dataclass
class Layers:
    """A choice inside another is named as a path, such as "city.gpkg/tracts"."""

    wanted: str | None  # the part of the stated layer that no choice has used yet
    reading: Reading
    names: tuple[str, ...] = ()
    path: str = ""

    def choose(self, names: Sequence[str], likely: Sequence[str], reason: str) -> str:
        """The stated one of `names`, or else the only one that is `likely`."""
        if len(names) == 1 and self.wanted is None:
            return names[0]
        others = [name for name in self.names if f"{name}/" != self.path]
        self.names = (*(self.path + name for name in names), *others)
        wanted = self.wanted or ""
        if stated := [name for name in names if f"{wanted}/".startswith(f"{name}/")]:
            chosen = max(stated, key=len)
            self.wanted = wanted[len(chosen) + 1 :] or None
        elif wanted:
            raise self._question(f"There is no layer {quoted(wanted)}; choose one of")
        elif len(likely) > 1:
            raise self._question("The file has several layers; choose one of")
        else:
            [chosen] = likely
            guesses = self.reading.guesses
            guesses[:] = [guess for guess in guesses if guess.setting != "layer"]
            self.reading.guess("layer", self.path + chosen, reason)
            read = f"Read layer {quoted(chosen)} of {listed(names)}"
            self.reading.note(read, _LAYER, ".")
        self.path += f"{chosen}/"
        return chosen

    def finish(self) -> tuple[str, ...]:
        """The names to choose from, if there are several."""
        if self.wanted:
            unused = f"There are no layers, so {quoted(self.wanted)} was passed over"
            self.reading.note(unused, _LAYER, ".")
        return self.names if len(self.names) > 1 else ()

    def _question(self, start: str) -> FairvizError:
        hint = Hint("ReadOptions.layer", choices=[(name, "") for name in self.names])
        return FairvizError(f"{start} {listed(self.names, 30)}", hint, ".")
