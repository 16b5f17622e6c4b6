"""The wheel and a git URL give a package that works outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from zipfile import ZipFile

import pytest

pytestmark = pytest.mark.process

ROOT = Path(__file__).parent.parent
SHIPPED = ("pyproject.toml", "README.md", "LICENSE", ".gitignore", "fairviz", "datasets")
OPEN_THE_DASHBOARD = """
import sys
from pathlib import Path

import fairviz
from fairviz.data import EXAMPLES, load_example
from streamlit.testing.v1 import AppTest

package = Path(fairviz.__file__).parent
assert package.parent == Path(sys.argv[1]), package
for name in EXAMPLES:
    load_example(name)
app = AppTest.from_file(package / "ui" / "server" / "served" / "app.py", default_timeout=200).run()
assert not app.exception and not app.error
print(len(app.get("plotly_chart")) + len(app.get("bidi_component")))
"""


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def files_under(folder):
    found = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {path for path in found if "__pycache__" not in path.parts}


def lend_kernels(package):
    """Compiling them again takes most of a minute. numba knows a source by its time and size."""
    own = ROOT / "fairviz"
    for source in files_under(own):
        shutil.copystat(own / source, package / source)
    for compiled in own.rglob("*.nb[ci]"):
        copy = package / compiled.relative_to(own)
        copy.parent.mkdir(exist_ok=True)
        shutil.copy(compiled, copy)


@pytest.fixture(scope="module")
def installs(tmp_path_factory):
    """Folders that hold the package alone, from a wheel and from a repository."""
    place = tmp_path_factory.mktemp("install")
    source = place / "source"
    source.mkdir()
    for name in SHIPPED:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    git = ("git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.org")
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Everything"]):
        run(*git, *step)
    pip = (sys.executable, "-m", "pip")
    run(*pip, "wheel", "--no-deps", "--no-build-isolation", "-w", place, source)
    origins = {"wheel": next(place.glob("*.whl")), "git": f"git+{source.as_uri()}"}
    for name, origin in origins.items():
        run(*pip, "install", "--no-deps", "--no-build-isolation", "--target", place / name, origin)
    return place


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_every_file_is_installed(installs, origin):
    examples = {"datasets" / path for path in files_under(ROOT / "datasets")}
    assert files_under(installs / origin / "fairviz") == files_under(ROOT / "fairviz") | examples


def test_the_wheel_tells_type_checkers_to_read_its_annotations(installs):
    with ZipFile(next(installs.glob("*.whl"))) as wheel:
        assert "fairviz/py.typed" in wheel.namelist()


def test_both_installs_hold_the_same_bytes(installs):
    wheel, git = (installs / origin / "fairviz" for origin in ("wheel", "git"))
    assert all((wheel / at).read_bytes() == (git / at).read_bytes() for at in files_under(wheel))


def test_the_command_and_the_dashboard_work_elsewhere(installs, tmp_path):
    target = installs / "git"
    lend_kernels(target / "fairviz")
    elsewhere = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(target)}}
    penguins = target / "fairviz" / "datasets" / "penguins.csv"
    command = (target / "bin" / "fairviz", "solve", penguins, "--groups", "sex", "-k", 3, "--json")
    answer = json.loads(run(*command, **elsewhere))
    assert (answer["rows"], answer["k"], answer["max_violation"]) == (333, 3, 0)
    assert int(run(sys.executable, "-c", OPEN_THE_DASHBOARD, target, **elsewhere)) == 1


def test_the_oldest_versions_that_are_tested_are_the_lower_bounds():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    bounds = {each.replace(">=", "==") for each in project["dependencies"] if ">=" in each}
    assert len(bounds) > 10
    assert bounds <= set((ROOT / "constraints-oldest.txt").read_text().splitlines())
