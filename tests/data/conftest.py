from collections.abc import Callable
from pathlib import Path

import pytest

from wabah import data, load
from wabah._data.series import DataResult

Read = Callable[..., DataResult]


@pytest.fixture(scope="session")
def read(tmp_path_factory: pytest.TempPathFactory) -> Read:
    """Read a table, given as text, bytes, a path or a DataFrame, with these lines of [data] and of [study]."""
    folder = tmp_path_factory.mktemp("tables")

    def read(table: object, lines: str = "time = date\ncases ~ normal(I)", study: str = "unit = day") -> DataResult:
        file = table.as_posix() if isinstance(table, Path) else "cases.csv"
        if isinstance(table, str | bytes):
            (folder / file).write_bytes(table.encode() if isinstance(table, str) else table)
        model = "[compartments]\nI = 1\n[equations]\nI' = -I"
        path = folder / "study.wabah"
        path.write_text(f'[study]\n{study}\n{model}\n[data]\nfile = "{file}"\n{lines}\n', encoding="utf-8")
        return data(load(path), None if isinstance(table, str | bytes | Path) else table)

    return read
