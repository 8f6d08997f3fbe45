import pkgutil
import subprocess
import sys

import course


def test_methods_import_neither_plots_nor_widgets():
    topics = {module.name for module in pkgutil.iter_modules(course.__path__)}
    topics -= {"__main__", "commands", "exercises", "notebook"}
    script = f"import sys; from course import {', '.join(topics)}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], encoding="utf-8").split()
    assert "course.markov" in loaded
    assert not {"matplotlib", "ipywidgets"} & set(loaded)
