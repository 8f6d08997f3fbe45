"""Compiled code is reused until anything that it depends on changes."""

import importlib
import pkgutil
import subprocess
import sys

import pytest

import course
from course.core import jit

FILES = {
    "__init__.py": "",
    "constants.py": "OFFSET = 1\n",
    "helper.py": (
        "from course.core.jit import inlined\n"
        "from toy.constants import (\n    OFFSET,\n)\n"
        "@inlined\ndef shift(x):\n    return x + OFFSET\n"
    ),
    "caller.py": (
        "from course.core.jit import kernel\nfrom toy import helper\n"
        "@kernel\ndef twice(x):\n    return 2 * helper.shift(x)\n"
    ),
    "unrelated.py": "VALUE = 1\n",
}
CALL = "from toy.caller import twice; print(twice(10), len(twice.compiled.stats.cache_hits))"


@pytest.mark.slow
def test_a_changed_helper_or_constant_reaches_its_cached_caller(tmp_path):
    (package := tmp_path / "toy").mkdir()
    for name, text in FILES.items():
        (package / name).write_text(text, encoding="utf-8")

    def after(name, old, new):
        (package / name).write_text(FILES[name].replace(old, new), encoding="utf-8")
        command = [sys.executable, "-B", "-c", CALL]
        ran = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
        return tuple(map(int, ran.stdout.split()))

    assert after("unrelated.py", "1", "2") == (22, 0)
    assert after("unrelated.py", "1", "3") == (22, 1)
    assert after("helper.py", "x + OFFSET", "x - OFFSET") == (18, 0)
    assert after("constants.py", "1", "4") == (12, 0)


def test_every_function_that_a_kernel_can_see_is_in_its_fingerprint():
    checked = 0
    for found in pkgutil.walk_packages(course.__path__, "course."):
        if found.name.split(".")[1] in ("commands", "exercises", "notebook") or "__" in found.name:
            continue
        values = vars(importlib.import_module(found.name)).values()
        if any(hasattr(value, "compiled") and value.__module__ == found.name for value in values):
            homes = {getattr(v, "__module__", getattr(v, "__name__", "")) for v in values}
            assert {h for h in homes if h.startswith("course")} <= jit.dependencies(found.name)
            checked += 1
    assert checked > 8
