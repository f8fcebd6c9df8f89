"""`result.h5`. docs/reference/results.md fixes the layout; format 1 must stay readable."""

import io
import math
import os
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import quote

import h5py
import numpy as np

from fatrel.inputs.errors import InputError
from fatrel.report.result import Cell, LongTable, Result, Row
from fatrel.report.storage.atomic import UnfailingFile, uninterrupted

FILE_NAME = "result.h5"
FILE_TYPE = "fatrel result"
FORMAT_VERSION = 1

# A cell's kind is stored as its index here.
_KINDS: tuple[type, ...] = (type(None), int, float, str)
# HDF5 pads text with NUL bytes, so a real one takes the two-byte form of "modified UTF-8".
_NUL = b"\xc0\x80"
_LONGEST_FLOAT = -2.2250738585072014e-308  # as text
_CACHE_BYTES = 2**21  # for each column that is being written; a chunk has at most half of that
_MAPS = "_life_maps"
_SOLVE_AGAIN = "Run `fatrel solve` on the case to write it again."


def to_hdf5(result: Result) -> bytes:
    buffer = io.BytesIO()
    _write_format_1(result, UnfailingFile(buffer))
    return buffer.getvalue()


def write_hdf5(result: Result, path: Path) -> None:
    """Create the file, and return once its content is on the disk."""
    # Ctrl-C inside a write would be one more error that HDF5 does not recover from.
    with path.open("xb+", buffering=0) as stream, uninterrupted():
        _write_format_1(result, UnfailingFile(stream))
        os.fsync(stream.fileno())


def _write_format_1(result: Result, stream: UnfailingFile) -> None:
    # Before 1.10 the chunk index had no checksum, and damage to it was read as zeros.
    with h5py.File(
        stream, "w", libver=("v110", "v110"), track_order=True, rdcc_nbytes=_CACHE_BYTES
    ) as file:
        file.attrs["file_type"] = _texts([FILE_TYPE]).reshape(())
        file.attrs["format_version"] = np.int64(FORMAT_VERSION)
        file.attrs["fatrel_version"] = _texts([result.version]).reshape(())
        file.attrs["seed"] = np.uint64(result.seed)
        file.attrs["tables"] = _texts(result)
        for name, rows in result.tables.items():
            _write_table(file, name, LongTable.of(rows), stream)
        _write_provenance(file.create_group("_provenance"), result)
        for at, (scenario, arrays) in enumerate(result.life_maps.items()):
            group = file.create_group(f"{_MAPS}/{at}")
            group.attrs["scenario"] = _texts([scenario]).reshape(())
            for name, values in arrays.items():
                checked = {"fletcher32": True, "compression": "gzip"} if values.size else {}
                group.create_dataset(name, data=values, **checked)
    stream.check()


def read_result(path: str | os.PathLike[str], only: Collection[str] | None = None) -> Result:
    """The result in a `result.h5` or in its folder. `only` names the tables to read."""
    with _opened(path) as file:
        return _read_format_1(file, only)


def read_columns(path: str | os.PathLike[str]) -> dict[str, list[str]]:
    """The columns of each table, without reading a row."""
    with _opened(path) as file:
        names = map(_decode, file.attrs["tables"])
        return {name: list(map(_decode, file[name].attrs["columns"])) for name in names}


@contextmanager
def _opened(path: str | os.PathLike[str]) -> Iterator[h5py.File]:
    source = Path(path)
    try:
        source = source / FILE_NAME if source.is_dir() else source
        stream = source.open("rb")
    except OSError as error:
        remedy = f"Give a {FILE_NAME} written by `fatrel solve`, or the folder that holds it."
        raise InputError(f"Cannot read {source}: {error.strerror}.", remedy) from error
    try:
        with stream, h5py.File(stream, "r") as file:
            _check_stamp(file, source)
            yield file
    except (InputError, MemoryError):
        raise
    except Exception as error:  # h5py reports damage with almost any exception type
        raise InputError(f"{source} is damaged, or is not an HDF5 file.", _SOLVE_AGAIN) from error


def _check_stamp(file: h5py.File, source: Path) -> None:
    stamp = file.attrs.get("file_type")
    if not (isinstance(stamp, bytes) and stamp == FILE_TYPE.encode()):
        remedy = f"Give the {FILE_NAME} that `fatrel solve` writes."
        raise InputError(f"{source} is an HDF5 file, but not a fatrel result.", remedy)
    version = int(file.attrs["format_version"])
    if version > FORMAT_VERSION:
        cause = f"{source} has result format {version}; this fatrel reads up to {FORMAT_VERSION}."
        raise InputError(cause, "Upgrade fatrel to read it.")


def _write_provenance(group: h5py.Group, result: Result) -> None:
    texts = {
        "name": [result.name],
        "title": [result.title],
        "case_text": [result.case_text],
        "overrides": list(result.overrides),
        "warnings": list(result.warnings),
        "input_files": list(result.input_hashes),
        "input_sha256": list(result.input_hashes.values()),
    }
    for name, values in texts.items():
        _store(group, name, _texts(values))


def _read_format_1(file: h5py.File, only: Collection[str] | None) -> Result:
    def texts(name: str) -> tuple[str, ...]:
        return tuple(map(_decode, file["_provenance"][name][()]))

    names = [name for name in map(_decode, file.attrs["tables"]) if only is None or name in only]
    return Result(
        tables={name: _read_table(file, name) for name in names},
        name=texts("name")[0],
        title=texts("title")[0],
        seed=int(file.attrs["seed"]),
        case_text=texts("case_text")[0],
        overrides=texts("overrides"),
        input_hashes=dict(zip(texts("input_files"), texts("input_sha256"), strict=True)),
        version=_decode(file.attrs["fatrel_version"]),
        warnings=texts("warnings"),
        life_maps={
            _decode(group.attrs["scenario"]): {name: data[()] for name, data in group.items()}
            for group in (file[_MAPS].values() if _MAPS in file and only is None else ())
        },
    )


def _write_table(file: h5py.File, name: str, table: LongTable, stream: UnfailingFile) -> None:
    """In two passes, since a column's type must suit all its parts."""
    group = file.create_group(name, track_order=True)
    group.attrs["columns"] = _texts(table.columns)
    group.attrs["rows"] = np.int64(table.count)
    extremes: dict[str, list[Cell]] = {column: [] for column in table.columns}
    for part in table.parts():
        extremes = {column: _extremes([*extremes[column], *part[column]]) for column in part}
    datasets, kinds = {}, {}
    for column, cells in extremes.items():
        values = _typed(cells)
        datasets[column] = _create(group, _link_name(column), table.count, values.dtype)
        if _kinds_of(cells) != _evident_kinds(values):
            path = f"/_kinds/{name}/{_link_name(column)}"
            kinds[column] = _create(file, path, table.count, np.dtype(np.uint8))
            datasets[column].attrs["kinds"] = _texts([path]).reshape(())
    start = 0
    for part in table.parts():
        for column, cells in part.items():
            rows = slice(start, start + len(cells))
            datasets[column][rows] = _as_type(cells, datasets[column].dtype)
            if column in kinds:
                kinds[column][rows] = np.array(_kinds_of(cells), dtype=np.uint8)
        start += max(map(len, part.values()), default=0)
        stream.check()


def _extremes(cells: list[Cell]) -> list[Cell]:
    """A few cells that need the same type and width as all of these."""
    types = set(map(type, cells))
    integers = [cell for cell in cells if isinstance(cell, int)] if int in types else []
    texts = [cell for cell in set(cells) if isinstance(cell, str)] if str in types else []
    return [
        *([None] if type(None) in types else []),
        *([_LONGEST_FLOAT] if float in types else []),
        *([min(integers), max(integers)] if integers else []),
        *([max(texts, key=lambda text: len(_encode(text)))] if texts else []),
    ]


def _kinds_of(cells: list[Cell]) -> list[int]:
    return [_KINDS.index(type(cell)) for cell in cells]


def _as_type(cells: list[Cell], dtype: np.dtype[Any]) -> np.ndarray[Any, Any]:
    if dtype.kind != "S":
        return np.array(cells, dtype=dtype)  # None becomes NaN
    texts = ["" if cell is None else str(cell) for cell in cells]
    encoded = {text: _encode(text) for text in set(texts)}
    return np.array([encoded[text] for text in texts], dtype=dtype)


def _read_table(file: h5py.File, name: str) -> list[Row]:
    group = file[name]
    cells = {
        column: _read_column(file, group[_link_name(column)])
        for column in map(_decode, group.attrs["columns"])
    }
    count = int(group.attrs["rows"])
    if any(len(column) != count for column in cells.values()):
        raise ValueError(f"A column of {name} does not have {count} rows.")
    return [{column: cells[column][index] for column in cells} for index in range(count)]


def _read_column(file: h5py.File, dataset: h5py.Dataset) -> list[Cell]:
    values = dataset[()]
    if "kinds" in dataset.attrs:
        kinds = file[_decode(dataset.attrs["kinds"])][()].tolist()
    else:
        kinds = _evident_kinds(values)
    stored = map(_decode, values) if values.dtype.kind == "S" else values.tolist()
    return [_KINDS[kind](v) if kind else None for kind, v in zip(kinds, stored, strict=True)]


def _typed(cells: list[Cell]) -> np.ndarray[Any, Any]:
    """The column as int64, float64 or text: the first that loses nothing."""
    if all(isinstance(cell, int) and abs(cell) < 2**63 for cell in cells):
        return np.array(cells, dtype=np.int64)
    if not any(isinstance(c, str) or (isinstance(c, int) and abs(c) > 2**53) for c in cells):
        return np.array([math.nan if cell is None else cell for cell in cells], dtype=np.float64)
    return _texts("" if cell is None else str(cell) for cell in cells)


def _evident_kinds(values: np.ndarray[Any, Any]) -> list[int]:
    """The kinds that the stored type implies; NaN is null."""
    kind = _KINDS.index({"i": int, "f": float, "S": str}[values.dtype.kind])
    return [kind if value == value else 0 for value in values.tolist()]


def _store(group: h5py.Group, name: str, values: np.ndarray[Any, Any]) -> None:
    dataset = _create(group, name, values.size, values.dtype)
    if values.size:
        dataset[:] = values


def _create(group: h5py.Group, name: str, count: int, dtype: np.dtype[Any]) -> h5py.Dataset:
    """A dataset with a checksum, so that a damaged number is never read as a number."""
    if not count:
        return group.create_dataset(name, (0,), dtype)
    return group.create_dataset(name, (count,), dtype, fletcher32=True, compression="gzip")


def _link_name(column: str) -> str:
    """The column's name, percent-encoded where HDF5 would misread it."""
    unsafe = r"[%/\x00\ud800-\udfff]"
    name = re.sub(unsafe, lambda match: quote(match[0], "", errors="surrogatepass"), column)
    return {"": "%", ".": "%2E"}.get(name, name)


def _texts(texts: Iterable[str]) -> np.ndarray[Any, Any]:
    """Fixed-length UTF-8: HDF5 has no checksums for text of variable length."""
    encoded = list(map(_encode, texts))
    width = max([1, *map(len, encoded)])
    return np.array(encoded, dtype=h5py.string_dtype("utf-8", width))


def _encode(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass").replace(b"\0", _NUL)


def _decode(text: bytes) -> str:
    return bytes(text).replace(_NUL, b"\0").decode("utf-8", "surrogatepass")
