"""Tables go from a file into a model as they are."""

import numpy as np
import pytest

from course import regression

FILE = """y;group;treated;dose;code
1,5;a;TRUE;1;01
2,5;b;FALSE;4;02
2,0;c;TRUE;2;01
4,5;a;FALSE;8;02
3,0;b;TRUE;5;02
6,5;c;FALSE;7;01
1,0;a;TRUE;3;01
9,0;b;;6;02
"""


@pytest.mark.parametrize("group", [object, "category", "string"])
@pytest.mark.parametrize("nullable", [False, True])
def test_text_boolean_and_nullable_columns(read, group, nullable):
    table = read(FILE).dropna()
    table = (table.convert_dtypes() if nullable else table).astype({"group": group})
    fit = regression.ols(table["y"], table[["group", "treated", "dose"]])
    by_hand = np.column_stack(
        [
            np.ones(7),
            [0, 1, 0, 0, 1, 0, 0],
            [0, 0, 1, 0, 0, 1, 0],
            [1, 0, 1, 0, 1, 0, 1],
            [1, 4, 2, 8, 5, 7, 3],
        ]
    )
    assert list(fit.names) == ["intercept", "group=b", "group=c", "treated", "dose"]
    assert np.allclose(fit.coef, np.linalg.lstsq(by_hand, [1.5, 2.5, 2, 4.5, 3, 6.5, 1])[0])


@pytest.mark.parametrize("model", [regression.ols, regression.gibbs])
def test_what_a_model_refuses(read, model):
    table = read(FILE)
    with pytest.raises(ValueError, match=r"'treated' is missing .* row 7"):
        model(table["y"], table[["treated"]])
    with pytest.raises(ValueError, match="different indexes"):
        model(table["y"].sort_values(), table[["dose"]])
    with pytest.raises(ValueError, match="'code' holds numbers stored as text"):
        model(table["y"], table[["code"]])
