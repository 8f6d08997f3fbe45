"""A non-detect gets a recipe, and the recipe gives the right response and limits."""

import textwrap
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from course import tobit
from course.core import nondetects

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

INF, NAN = np.inf, np.nan


def follow(message, table, *, fit=lambda y, X, lower, upper: None, **names):
    """Run the indented lines of a message, and return the names that they set."""
    names |= {"table": table, "course": SimpleNamespace(tobit=SimpleNamespace(mle=fit))}
    names.setdefault("X", None)
    exec(textwrap.dedent(message.split("\n", 1)[1]), names)
    return names


def refusal(read, content):
    with pytest.raises(ValueError, match=r"text=\['conc'\].*censored.*course.tobit") as caught:
        read(content)
    message = str(caught.value)
    assert not any(word in message for word in ("missing", "drop", "remove", "skip"))
    return message


def file(cells, sep=";"):
    return f"site{sep}conc\n" + "".join(f"s{i}{sep}{cell}\n" for i, cell in enumerate(cells))


@pytest.mark.parametrize("sep", [";", "\t", " "])
@pytest.mark.parametrize(
    ("cells", "y", "lower", "upper"),
    [
        (["1.2", "<0.5", "0.3"], [1.2, 0.5, 0.3], [-INF, 0.5, -INF], [INF] * 3),
        (["< 0.5", "<=1e-2", "3"], [0.5, 0.01, 3], [0.5, 0.01, -INF], [INF] * 3),
        (["≤0,5", "1,2", ">100"], [0.5, 1.2, 100], [0.5, -INF, -INF], [INF, INF, 100]),
        (["NA", "≥7", "2"], [NAN, 7, 2], [-INF] * 3, [INF, 7, INF]),
        (["ND", "<LOD", "0.1"], [0.25, 0.25, 0.1], [0.25, 0.25, -INF], [INF] * 3),
        (["BDL", ">ULOQ", "2"], [0.25, 90, 2], [0.25, -INF, -INF], [INF, 90, INF]),
    ],
)
def test_the_recipe_gives_each_row_its_own_limit(read, sep, cells, y, lower, upper):
    message = refusal(read, file(cells, sep)).replace("<LIMIT", "<0.25").replace(">LIMIT", ">90")
    got = follow(message, read(file(cells, sep), text=["conc"]))
    np.testing.assert_array_equal([got["y"], got["lower"], got["upper"]], [y, lower, upper])


def test_the_recipe_fits_what_survreg_fits(read):
    cells = ["2.1", "1.2", "<0.5", "0.9", "0.3", "<0.2", "0.4", ">2"]
    table = read(file(cells), text=["conc"])
    fit = follow(refusal(read, file(cells)), table, fit=tobit.mle, X=np.arange(8.0))["fit"]
    # R: survreg(Surv(low, high, type = "interval2") ~ x, dist = "gaussian"), with x = 0:7.
    assert np.allclose([*fit.coef, fit.sigma], [0.955779, -0.031067, 1.017470], atol=1e-5)


def test_nothing_is_guessed_for_the_user(read):
    cells = ["ND", "1.5"]
    with pytest.raises(ValueError, match="LIMIT"):
        follow(refusal(read, file(cells)), read(file(cells), text=["conc"]))
    cells = ["<20", "1,234", ">10,000"]
    message, table = refusal(read, file(cells)), read(file(cells), text=["conc"])
    with pytest.raises(NameError, match="THOUSANDS"):
        follow(message, table)
    assert follow(message, table, THOUSANDS=",")["y"].tolist() == [20, 1234, 10000]
    assert follow(message, table, THOUSANDS="")["y"].tolist() == [20, 1.234, 10]
    assert "THOUSANDS" in refusal(read, file(["<20", "1.234"]))  # among semicolons


@pytest.mark.parametrize(
    "cell", ["n.d.", "Not detected", "< LOQ", "BLQ", "ND (0.5)", "<.5 mg/L", "<0.5*", "<0.5 U"]
)
@pytest.mark.parametrize("times", [1, 9])
def test_spellings_however_many(read, cell, times):
    assert f"{cell!r} in row 3" in refusal(read, file(["1.5", *[cell] * times, "2"]))


@pytest.mark.parametrize("cells", [["<0.5", "<0.2"], ["< 0,5", "< 0,5"], ["ND", "ND"]])
def test_a_column_with_no_number_stays_text_with_the_recipe(read, cells):
    with pytest.warns(UserWarning, match="course.tobit"):
        assert read("\n".join(["lead conc", *cells]))["lead conc"].tolist() == cells


def test_one_argument_settles_every_column(read):
    with pytest.raises(ValueError, match=r"text=\['id', 'a', 'b'\]"):
        read("id,a,b\n1,<1,2\n2,3,ND\n", text="id")


def test_a_non_detect_is_not_taken_for_a_name(read):
    with pytest.raises(ValueError, match="header=False"):
        read("a,<0.5\nb,<0.5\nc,1\n")
    assert list(read("g,<5,>65\na,1,2\n")) == ["g", "<5", ">65"]


@pytest.mark.parametrize("cells", [["<18", "18-65", ">65"], ["<65", ">=65"], ["ND", "SD"]])
def test_labels_stay_labels(read, cells):
    assert read(file(cells))["conc"].tolist() == cells


@pytest.mark.parametrize("dtype", [object, "category", "string"])
def test_advice_for_a_table_from_elsewhere(dtype):
    table = pd.DataFrame({"it's": pd.Series([1.5, " <0,5", None], dtype=dtype)})
    got = follow(nondetects.advice("it's", table["it's"]), table)
    np.testing.assert_array_equal([got["y"], got["lower"]], [[1.5, 0.5, NAN], [-INF, 0.5, -INF]])
    assert nondetects.advice("x", [1.5, None, "low", "<NA>", "<b>"]) is None
