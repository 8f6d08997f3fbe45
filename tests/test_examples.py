"""Each public function's docstring has an example that runs by itself and shows its true output."""

import doctest
import inspect

import matplotlib.pyplot as plt
import pytest

from tests import surface

FUNCTIONS = {
    value: name
    for name, value in surface.members(surface.LIBRARY + surface.FOR_LESSONS)
    if (inspect.isfunction(value) or surface.is_constructed_by_users(value))
    and ".judging.Answer." not in name  # a protocol, which only a grader can make
}


@pytest.mark.parametrize("function", FUNCTIONS, ids=FUNCTIONS.values())
def test_the_example_runs(function, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, report = inspect.getdoc(function), []
    example = doctest.DocTestParser().get_doctest(text, {}, FUNCTIONS[function], None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    failed, tried = runner.run(example, out=report.append)
    plt.close("all")
    assert tried and "Example:" in text
    assert not failed, "".join(report)
