import numpy as np
import pytest

from course import data
from course.core import bundled


@pytest.mark.parametrize("name", data.names())
def test_every_data_set_is_documented_and_indexed(name):
    page = data.describe(name)
    assert str(page) == page._repr_markdown_() == page.text
    assert [column for column in data.load(name) if f"`{column}`" not in page.text] == []
    assert "## Origin and credit" in page.text
    assert "## Terms" in page.text
    assert f"({name}.md)" in (bundled.folder("data") / "README.md").read_text(encoding="utf-8")


def test_mroz_is_as_its_page_says():
    mroz = data.load("mroz")
    assert mroz.shape == (753, 22)
    assert mroz["inlf"].tolist() == [1] * 428 + [0] * 325
    assert (mroz["hours"] > 0).equals(mroz["inlf"] == 1)
    assert mroz.columns[mroz.isna().any()].tolist() == ["wage", "lwage"]
    assert mroz["wage"].isna().equals(mroz["inlf"] == 0)
    earnings = mroz["wage"].fillna(0) * mroz["hours"]
    assert np.allclose(mroz["nwifeinc"], (mroz["faminc"] - earnings) / 1000, atol=1e-4)


def test_each_load_is_a_fresh_table():
    first = data.load("mroz")
    first.loc[0, "hours"] = -1
    assert data.load("mroz").loc[0, "hours"] == 1610


@pytest.mark.parametrize("read", [data.load, data.describe, data.path])
@pytest.mark.parametrize("name", ["Mroz", "mroz.csv", "README", "../data/mroz", "", None, ["mroz"]])
def test_an_unknown_name_is_refused_with_the_known_ones(read, name):
    with pytest.raises(ValueError, match=r"name must be one of .*'mroz'"):
        read(name)


def test_data_sets_are_discovered_from_the_folder(tmp_path, monkeypatch):
    (tmp_path / "cafe.csv").write_text("thé\n0.1\n", encoding="utf-8")
    (tmp_path / "cafe.md").write_text("# Café\n", encoding="utf-8")
    monkeypatch.setattr(bundled, "folder", lambda name: tmp_path)
    assert data.names() == ["cafe"]
    assert data.load("cafe").to_dict("list") == {"thé": [0.1]}
    assert repr(data.describe("cafe")) == "# Café"
