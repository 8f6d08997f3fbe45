import pytest

from course import data


@pytest.fixture
def read(tmp_path):
    """Save text or bytes and read them back."""

    def read(content, name="table.csv", **options):
        file = tmp_path / name
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return data.read_table(file, **options)

    return read
