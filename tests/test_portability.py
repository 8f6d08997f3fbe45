"""What other systems and editors do differently, imitated here."""

import asyncio
import io
import re
import subprocess
import sys
from importlib.metadata import requires

import matplotlib.style
import numpy as np
import pytest
from packaging.requirements import Requirement

from course import Posterior, data
from course.commands.kernel import run_on_selector
from course.core import bundled
from course.core.results import printable
from course.notebook import figure


def test_results_print_on_a_windows_code_page(monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    monkeypatch.setattr(sys, "stdout", stream)
    print(Posterior({"ρ": np.random.default_rng(1).normal(size=(2, 500))}))
    for name in data.names():
        print(data.describe(name))
    stream.flush()
    assert b"\nrho " in stream.buffer.getvalue()
    assert printable("é: ρ ≤ −1, 李") == r"é: rho <= -1, \u674e"


def test_a_dark_theme_changes_no_picture(monkeypatch):
    pictures = []
    monkeypatch.setattr(
        "course.notebook.canvas.Canvas.show", lambda _, png, __: pictures.append(png)
    )
    for theme in ("default", "dark_background"):
        with matplotlib.style.context(theme), figure("A line.") as ax:
            ax.plot([0, 1], label="line")
            ax.set(title="title", xlabel="x")
            ax.legend()
    assert pictures[0] == pictures[1]


def test_kernels_are_driven_from_a_selector_loop(monkeypatch):
    monkeypatch.setattr("asyncio.events.new_event_loop", lambda: pytest.fail("the system's own"))
    loops = []

    async def work():
        loops.append(asyncio.get_running_loop())

    run_on_selector(work())
    assert isinstance(loops[0], asyncio.SelectorEventLoop)


def test_the_installed_arviz_reads_our_draws():
    arviz = pytest.importorskip("arviz")  # VERSIONS=colab installs the older generation
    draws = np.random.default_rng(1).normal(3, 1, size=(4, 500, 2))
    exported = Posterior({"b": draws}, labels={"b": ["one", "two"]}).to_arviz()
    assert arviz.summary(exported).loc["b[two]", "mean"] == pytest.approx(3, abs=0.1)


def allowed(name, version, **machine):
    needs = [need for need in map(Requirement, requires("compstat-course")) if need.name == name]
    applying = [n for n in needs if not n.marker or n.marker.evaluate({"extra": "", **machine})]
    return all(version in need.specifier for need in applying)


def test_colab_keeps_its_versions_and_an_intel_mac_gets_a_wheel():
    pins = (bundled.folder("docs").with_name(".ci") / "colab.txt").read_text(encoding="utf-8")
    assert all(allowed(*pin) for pin in re.findall(r"^(\w+)==(.*)$", pins, re.M))
    assert not allowed("numba", "0.63", sys_platform="darwin", platform_machine="x86_64")
    assert allowed("numba", "0.63", sys_platform="darwin", platform_machine="arm64")


@pytest.mark.parametrize("name", data.names())
def test_a_page_that_names_the_gpl_points_to_its_text(name):
    page = " ".join(data.describe(name).text.split())
    assert "General Public License" not in page or "polio.LICENSE.txt" in page


def test_a_jupyter_server_loads_our_extension_without_the_numerical_packages():
    script = "import sys, course.commands.saving; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
