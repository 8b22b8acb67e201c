import pytest


@pytest.fixture
def reader(tmp_path):
    """Makes a function that reads a DataFrame, or a file whose lines are parted by ` / `."""

    def make(read, keys_type):
        def reading(data, **keys):
            if isinstance(data, str):
                (tmp_path / "data.csv").write_text(data.replace(" / ", "\n"), encoding="utf-8")
                data = tmp_path / "data.csv"
            return read(data, keys_type.of(keys), keys.get("time_unit"))

        return reading

    return make
