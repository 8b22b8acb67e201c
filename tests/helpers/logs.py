from scenario.tables.options import Options
from scenario.tables.reader import examine


def load(folder, text, is_log=True, time_unit="hour", **keys):
    """The account of a file with this text."""
    (path := folder / "log.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return examine(path, Options(**keys), time_unit, is_log)
