import math
from dataclasses import dataclass

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from course.core.results import Report, Result, axes_or_new, digits


@dataclass(frozen=True, eq=False, repr=False)
class Named(Result):
    name: str

    def _report(self):
        table = pd.DataFrame({self.name: [math.pi, math.nan]}, index=[self.name, "b"])
        return Report(self.name, table, (self.name,))


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.0, "0"),
        (-0.00123456, "-0.001235"),
        (9.99996, "10.00"),
        (123456.7, "123457"),
        (1e-172, "1.000e-172"),
        (-math.inf, "-inf"),
        (math.nan, "–"),
    ],
)
def test_digits(value, text):
    assert digits(value) == text


@given(st.floats(-1e300, 1e300))
def test_digits_keep_four_significant_figures(value):
    assert float(digits(value)) == pytest.approx(value, rel=5.1e-4, abs=0)


def test_text_has_title_table_and_notes():
    assert repr(Named("a")).split() == ["a", "a", "a", "3.142", "b", "–", "a"]


def test_html_escapes_title_labels_and_notes():
    page = Named("<script>")._repr_html_()
    assert "<script>" not in page and page.count("&lt;script&gt;") == 4


def test_only_axes_can_be_drawn_on():
    with pytest.raises(ValueError, match="ax must be one matplotlib Axes"):
        axes_or_new(3)
