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


def test_the_questions():
    assert_passes("00-darts-needed", (1.6 / 0.002) ** 2)
    assert_fails("00-darts-needed", 1.6 / 0.002, saying="That is √n")
    assert_passes("00-two-runs", "C")
    assert_fails("00-two-runs", "d", saying="same side")
