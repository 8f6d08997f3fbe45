"""nbval, as configured here, really does notice a changed number."""

import subprocess
import sys

import pytest

from course.core import bundled

pytestmark = pytest.mark.slow


def test_a_changed_number_fails(tmp_path):
    stored = (bundled.folder("lessons") / "00_start_here.ipynb").read_text(encoding="utf-8")
    assert stored.count("the estimate is 3.213") == 2  # the readout, and its copy for the page
    changed = tmp_path / "changed.ipynb"
    changed.write_text(stored.replace("estimate is 3.213", "estimate is 3.214"), encoding="utf-8")
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", changed.name]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert run.returncode == 1
    assert "1 failed" in run.stdout and "3.214" in run.stdout
