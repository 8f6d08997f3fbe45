import numpy as np
import pytest
from scipy import stats

from tests.exercises.judging import assert_fails, assert_passes


@pytest.mark.parametrize("function", [stats.sem, lambda x: np.sqrt(x.var() / (len(x) - 1))])
def test_correct_answers_pass(function):
    assert_passes("00-standard-error", function)


@pytest.mark.parametrize(
    ("function", "saying"),
    [
        (lambda x: x.std(ddof=1), "single draw"),
        (lambda x: x.std() / np.sqrt(len(x)), "ddof=1"),
        (lambda x: x.std(ddof=1) / len(x), "square root"),
        (lambda x: x.var(ddof=1) / len(x), "variance of the mean"),
    ],
)
def test_classic_mistakes_are_named(function, saying):
    assert_fails("00-standard-error", function, saying=saying)
