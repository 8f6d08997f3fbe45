"""gzip and Stata files are read. Other formats are named, with a call that reads them."""

import bz2
import gzip
import io
import lzma
import re
import sqlite3
import struct
import zipfile
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from course import data
from course.data import _formats

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NAN = np.nan
TABLE = pd.DataFrame({"n": [3, 120], "x": [0.5, 2.25]})
CSV = b"n,x\n3,0.5\n120,2.25\n"


def stata(table, **options):
    pd.DataFrame(table).to_stata(stream := io.BytesIO(), write_index=False, **options)
    return stream.getvalue()


def zipped(member):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr(member, CSV)
    return stream.getvalue()


def test_gzip_takes_the_usual_options(read):
    packed = gzip.compress(b"Title\nn;x\n3;0,5\n") + gzip.compress(b"120;2,25\n")
    assert_frame_equal(read(packed, skip=1), TABLE)
    with pytest.raises(ValueError, match="incomplete gzip"):
        read(packed[:-4])


def test_the_size_limit_holds_once_unpacked(read, monkeypatch):
    monkeypatch.setattr(_formats, "MAX_BYTES", len(CSV))
    assert_frame_equal(read(gzip.compress(CSV)), TABLE)
    with pytest.raises(ValueError, match="unpacks to more than the limit"):
        read(gzip.compress(CSV + b"\n"))


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("byteorder", ["<", ">"])
@pytest.mark.parametrize("version", [114, 117, 118, 119])
def test_stata_numbers_are_widened(read, version, byteorder, pack):
    narrow = TABLE.astype({"x": "float32"}).assign(n=np.int8([3, 100]))
    table = read(pack(stata(narrow, version=version, byteorder=byteorder)))
    assert_frame_equal(table, TABLE.assign(n=[3, 100]))


def test_stata_missing_values_text_and_dates(read):
    days = pd.to_datetime(["2024-02-01", None, "1950-01-01"])
    columns = {"n": np.int32([1, 123456, -99]), "x": np.float32([-9.9, NAN, 2]), "day": days}
    raw = stata(columns | {"id": ["007", "", "NA"]}, byteorder="<")
    raw = raw.replace(struct.pack("<i", 123456), struct.pack("<i", 2147483622))  # Stata's .a
    table = read(raw, missing=[-99, -9.9])
    np.testing.assert_array_equal(table[["n", "x"]], [[1, NAN], [NAN, NAN], [NAN, 2]])
    assert table["id"].fillna("?").tolist() == ["007", "?", "NA"]
    assert table["day"].tolist() == days.tolist()


def test_stata_labels_become_categories_in_the_order_of_their_codes(read):
    raw = stata({"g": [2, 1, 9]}, value_labels={"g": {1: "low", 2: "high", 3: "no", 9: "refused"}})
    assert read(raw)["g"].tolist() == ["high", "low", "refused"]
    for marker in (9, "refused"):
        column = read(raw, missing=marker)["g"]
        assert list(column.cat.categories) == ["low", "high"]
        assert column.cat.codes.tolist() == [1, 0, -1]


def test_a_partly_labelled_column_stays_numbers(read):
    raw = stata({"age": [31, 99, 45]}, value_labels={"age": {99: "refused"}})
    with pytest.warns(UserWarning, match="99 is 'refused'.*missing="):
        assert read(raw)["age"].tolist() == [31, 99, 45]
    for marker in (99, "refused"):
        np.testing.assert_array_equal(read(raw, missing=marker)["age"], [31, NAN, 45])


def test_repeated_stata_labels_do_not_merge_groups(read):
    with pytest.warns(UserWarning, match="holds its codes"):
        table = read(stata({"g": [1, 2]}, value_labels={"g": {1: "other", 2: "other"}}))
    assert table["g"].tolist() == [1, 2]


def test_non_detects_in_a_stata_file(read):
    raw = stata({"conc": ["<0.5", "1.2"]})
    with pytest.warns(UserWarning, match=r"text=\['conc'\].*course.tobit"):
        read(raw)
    assert read(raw, text="conc")["conc"].tolist() == ["<0.5", "1.2"]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *[("sep", ","), ("decimal", ","), ("encoding", "utf-8"), ("sheet", "a"), ("skip", [2])],
        *[("header", False), ("footer", 0), ("text", "x")],
    ],
)
def test_options_that_do_not_apply_to_stata(read, name, value):
    with pytest.raises(ValueError, match=f"Stata.*{name}="):
        read(stata(TABLE), **{name: value})


@pytest.mark.parametrize("version", [114, 118])
def test_a_stata_file_cut_short(read, version):
    raw = stata(TABLE, version=version)
    for end in (20, 200, raw.index(struct.pack("=d", 2.25))):
        with pytest.raises(ValueError, match="Stata file, but damaged"):
            read(raw[:end])


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("Parquet", TABLE.to_parquet),
        ("Feather", TABLE.to_feather),
        ("pickle", TABLE.to_pickle),
        ("JSON", TABLE.to_json),
        ("JSON", lambda file: TABLE.to_json(file, orient="records", indent=2)),
        ("JSON", lambda file: TABLE.to_json(file, orient="records", lines=True)),
        ("zip", lambda file: file.write_bytes(zipped("table.csv"))),
        ("tar", lambda file: TABLE.to_csv(file, index=False, compression="tar")),
        ("bz2", lambda file: file.write_bytes(bz2.compress(CSV))),
        ("xz", lambda file: file.write_bytes(lzma.compress(CSV))),
    ],
)
def test_the_call_in_the_message_reads_the_file(tmp_path, name, write):
    write(file := tmp_path / "misnamed.csv")
    with pytest.raises(ValueError, match=f"It is [a-z ]*{name}") as caught:
        data.read_table(file)
    call = re.search(r"pandas\.\w+\(.*?\)", str(caught.value))[0]
    assert_frame_equal(eval(call, {"pandas": pd}), TABLE)


@pytest.mark.parametrize(
    ("start", "message"),
    [
        # The first bytes from R's saveRDS and save, once unpacked.
        (gzip.compress(b"X\n\0\0\0\3\0\4"), r"RDS.* Read it with pyreadr.read_r\('"),
        (gzip.compress(b"RDX3\nX\n\0\0\0\3"), r"RData.* Read it with pyreadr.read_r\('"),
        (b"$FL2@(#) IBM SPSS", "SPSS.*read_spss"),
        (bytes(12) + b"\xc2\xea\x81\x60", "SAS.*sas7bdat"),
        (b"HEADER RECORD*******LIBRARY HEADER RECORD", "SAS.*xport"),
        (b"\xd0\xcf\x11\xe0", "xls.*read_excel"),
        (zipped("content.xml"), "ods.*engine='odf'"),
        (zipped("x.npy"), "npz.*numpy.load"),
        (b"\x89HDF\r\n\x1a\n", "HDF5.*read_hdf"),
        (b"\x93NUMPY\1\0", "npy.*numpy.load"),
        (b"\x28\xb5\x2f\xfd", "zstd.*read_csv"),
        (b"MATLAB 5.0 MAT-file", "MATLAB.*loadmat"),
        (TABLE.to_html().encode("utf-16"), "HTML.*read_html"),
        (b"<?xml version='1.0'?><data/>", "XML.*read_xml"),
        (gzip.compress(b'{"a": [1]}'), "JSON.*gunzip.*read_json"),
    ],
    ids=lambda value: value[:4] if isinstance(value, str) else "",
)
def test_other_formats_are_named(read, start, message):
    with pytest.raises(ValueError, match=message):
        read(start)


def test_a_database_is_named(tmp_path):
    with closing(sqlite3.connect(file := tmp_path / "table")) as database:
        TABLE.to_sql("name", database)
    with pytest.raises(ValueError, match=r"SQLite.*read_sql"):
        data.read_table(file)


@pytest.mark.parametrize("name", ["PAR1", "BZh9", "FEA1", "ARROW1", "RDX3", "X", "CDF", "[mg]"])
def test_a_name_is_not_taken_for_a_format(read, name):
    assert read(f"{name}\n2\n3\n").to_dict("list") == {name: [2, 3]}
