"""Settings for the tests and for the notebooks that nbval runs."""

import os
import signal

import pytest
from hypothesis import settings

os.environ["COURSE_PROGRESS"] = "0"  # whether a bar appears depends on the machine's speed
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the test workers already fill the cores

# A shell's background job ignores Ctrl-C, and so would every process to which a test sends one.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("course", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("course")


def pytest_configure():
    import matplotlib

    matplotlib.use("Agg")


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.suffix == ".ipynb":
            item.add_marker(pytest.mark.slow)
