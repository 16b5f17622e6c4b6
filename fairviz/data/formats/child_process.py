"""Runs a library's parser in a process of its own, under a cap on memory.

Compiled parsers abort when an allocation fails, and a tiny file can ask for gigabytes. In a child
they cannot take the dashboard down. This file and the programs that it runs are started by path
and import nothing of fairviz, which keeps their start-up short. The data passes through pipes.
"""

import json
import os
import runpy
import sys
from contextlib import suppress
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen
from threading import TIMEOUT_MAX, Timer
from typing import Any

_FOLDER = Path(__file__).parent
_UNREADABLE = 3


class Unreadable(Exception):
    """The parser refused the file."""


class Aborted(Exception):
    """The parser ran out of memory or time, or crashed."""


def run(
    program: str, data: bytes, most_memory: int, seconds: float | None = None, **arguments: object
) -> Any:
    """What `read(data, **arguments)` returns in `program`, a file of this folder.

    That is a dict for JSON, but for any item "bytes", which is passed on as it is.
    """
    request = json.dumps([str(_FOLDER / program), most_memory, arguments])
    # -P keeps this folder, whose numbers.py would hide Python's own, off the import path.
    command = [sys.executable, "-P", __file__, request]
    # NumPy and Arrow would reserve memory that they never use, which counts against the cap.
    settings = os.environ | {"OPENBLAS_NUM_THREADS": "1", "ARROW_DEFAULT_MEMORY_POOL": "system"}
    pipes: dict[str, Any] = {"stdin": PIPE, "stdout": PIPE, "stderr": DEVNULL}
    with Popen(command, env=settings, **pipes) as child:
        assert child.stdin and child.stdout
        # With a time limit of its own, `subprocess.run` would pass the data on in tiny pieces.
        timer = Timer(seconds or TIMEOUT_MAX, child.kill)
        timer.daemon = True
        timer.start()
        try:
            with suppress(OSError), child.stdin:  # the child has ended, and its status says why
                child.stdin.write(data)
            text, rest, status = child.stdout.readline(), child.stdout.read(), child.wait()
        finally:
            timer.cancel()
            child.kill()
    if status:
        raise Unreadable if status == _UNREADABLE else Aborted
    return json.loads(text) | {"bytes": rest}


def _cap_memory(most: int) -> None:
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):  # a lower cap is in force, or the system has none
            resource.setrlimit(resource.RLIMIT_AS, (most, most))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def _main(program: str, most_memory: int, arguments: dict[str, Any]) -> None:
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a parser may print remarks of its own
    read = runpy.run_path(program)["read"]
    _cap_memory(most_memory)
    try:
        answer = read(sys.stdin.buffer.read(), **arguments)
    except MemoryError:
        raise
    except BaseException:  # a panic in calamine's Rust is not an Exception
        sys.exit(_UNREADABLE)
    rest = answer.pop("bytes", b"")
    pipe.writelines([json.dumps(answer, default=str).encode(), b"\n", rest])
    pipe.flush()
    os._exit(0)  # without the time that freeing everything takes


if __name__ == "__main__":
    _main(*json.loads(sys.argv[1]))
