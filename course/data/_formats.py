"""What kind of file some bytes are. The content decides, since extensions are often wrong."""

import gzip
import io
import re
import zipfile
import zlib

from course.data._cells import MAX_BYTES, TOO_LARGE

_R_TOO = "or pyreadr.read_r({}) if R saved it"
# How a file starts, its name, and the call that reads it. A column may be called PAR1 or BZh, so
# each mark runs on to something that no header holds.
_BINARY = [
    (rb"PAR1\x15", "a Parquet file", "pandas.read_parquet({})"),
    (rb"ARROW1\0\0|FEA1\0\0", "a Feather (Arrow) file", "pandas.read_feather({})"),
    (rb"\xff{4}..\0\0", "an Arrow stream", "pyarrow.ipc.open_stream({}).read_pandas()"),
    (rb"\$FL[23]@\(#\)", "an SPSS file", "pandas.read_spss({})"),
    (rb".{40}ASCII SPSS PORT FILE", "a portable SPSS file", "pyreadstat.read_por({})[0]"),
    (rb"\0{12}\xc2\xea\x81\x60", "a SAS file", "pandas.read_sas({}, format='sas7bdat')"),
    (rb"HEADER RECORD\*{7}LIB", "a SAS transport file", "pandas.read_sas({}, format='xport')"),
    (
        rb"[XB]\n[\0\2\3]\0\0|A\n[23]\n\d+\n(?:197888|131840)\n",
        "an RDS file from R",
        "pyreadr.read_r({})[None]",
    ),
    (rb"RD[XAB][23]\r?\n[XAB]\r?\n", "an RData file from R", "pyreadr.read_r({})"),
    (rb"MATLAB 5\.0 MAT-file", "a MATLAB file", "scipy.io.loadmat({})"),
    (rb"MATLAB 7\.3 MAT-file", "a MATLAB file in HDF5", "h5py.File({})"),
    (rb"\x89HDF\r\n", "an HDF5 file", "pandas.read_hdf({}), or h5py.File({})"),
    (rb"CDF[\1\2]", "a NetCDF file", "scipy.io.netcdf_file({})"),
    (rb"\x80[\2-\5]", "a pickle, which can run code", "pandas.read_pickle({}) if you trust it"),
    (rb"\x93NUMPY", "a NumPy npy file", "numpy.load({})"),
    (
        rb"SQLite format 3\0",
        "an SQLite database",
        "pandas.read_sql('SELECT * FROM name', sqlite3.connect({}))",
    ),
    (rb"\xd0\xcf\x11\xe0", "an old xls workbook, or has a password", "pandas.read_excel({})"),
    (rb"BZh\d1AY&SY", "packed with bz2", "pandas.read_csv({}, compression='bz2'), " + _R_TOO),
    (rb"\xfd7zXZ\0", "packed with xz", "pandas.read_csv({}, compression='xz'), " + _R_TOO),
    (rb"\x28\xb5\x2f\xfd", "packed with zstd", "pandas.read_csv({}, compression='zstd')"),
    (rb"\x1f\x8b", "packed with gzip twice", "pandas.read_csv(gzip.open({}), compression='gzip')"),
    (rb".{257}ustar(?:\0|  \0)", "a tar archive", "pandas.read_csv({}, compression='tar')"),
]
_ZIPPED = [  # by the name of a member
    (r"xl/workbook\.bin", "an xlsb workbook", "pandas.read_excel({}, engine='pyxlsb')"),
    (r"content\.xml", "an OpenDocument (ods) file", "pandas.read_excel({}, engine='odf')"),
    (r".*\.npy", "a NumPy npz file", "numpy.load({})"),
    (r".*", "a zip archive", "pandas.read_csv({}, compression='zip') if it holds one table"),
]
_MARKUP = [
    (r"\{[^\n]*\}\s*\n\{", "JSON, one record to a line", "pandas.read_json({}, lines=True)"),
    (r'\{|\[\s*[\[{"]', "JSON", "pandas.read_json({})"),
    (
        r"(?:<[?!][^>]*>\s*)*<(?:!doctype html|html|head|meta|body|div|table)\b",
        "a web page (HTML)",
        "pandas.read_html({})[0]",
    ),
    (r"<\?xml|<!doctype", "XML", "pandas.read_xml({})"),
]


def unpacked(raw: bytes) -> bytes:
    """What a gzip file holds. Any other file is returned as it is."""
    if not raw.startswith(b"\x1f\x8b"):
        return raw
    try:
        inside = gzip.GzipFile(fileobj=io.BytesIO(raw)).read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise ValueError("It is a damaged or incomplete gzip file. Get a fresh copy.") from None
    if len(inside) > MAX_BYTES:
        raise ValueError(
            f"It unpacks to more than the limit of {MAX_BYTES / 1e6:,.0f} MB. {TOO_LARGE}"
        )
    return inside


def is_stata(raw: bytes) -> bool:
    """Before Stata 13 a file began with its version, its byte order and a 1."""
    return bool(re.match(rb"<stata_dta>|[\x67-\x73][\1\2]\x01", raw))


def is_zip(raw: bytes) -> bool:
    return raw.startswith(b"PK\3\4")


def refuse_binary(raw: bytes, path: str, *, gzipped: bool) -> None:
    """Name a format that is not read here."""
    found = [kind for mark, *kind in _BINARY if re.match(mark, raw, re.DOTALL)]
    if is_zip(raw) and (members := _members(raw)):
        found = [kind for mark, *kind in _ZIPPED if any(re.fullmatch(mark, m) for m in members)]
    if found:
        name, call = found[0]
        packing_is_usual = name.endswith(("from R", "twice", "tar archive"))
        raise _refusal(name, call, path, gzipped and not packing_is_usual)


def refuse_markup(text: str, path: str, *, gzipped: bool) -> None:
    """Name text that is not laid out in rows and columns."""
    start = text[:100_000].lstrip()
    for mark, name, call in _MARKUP:
        if re.match(mark, start, re.IGNORECASE):
            raise _refusal(name, call, path, gzipped)


def _members(raw: bytes) -> list[str]:
    """Empty for what the workbook's reader should judge: a damaged file, or one like xlsx."""
    try:
        names = zipfile.ZipFile(io.BytesIO(raw)).namelist()
    except (zipfile.BadZipFile, NotImplementedError):
        return []
    return [] if any(re.fullmatch(r"xl/[^/]*workbook[^/]*\.xml", n) for n in names) else names


def _refusal(name: str, call: str, path: str, gzipped: bool) -> ValueError:
    how = "Unpack it with gunzip, then read it" if gzipped else "Read it"
    call = call.replace("{}", "path" if gzipped else repr(path))
    return ValueError(
        f"It is {name}, and read_table takes only text, xlsx and Stata files. {how} with {call}. "
        "Or save it as CSV."
    )
