"""Which CSV files in an output folder are the tables of an earlier run."""

import hashlib
import json
import re
from contextlib import suppress
from pathlib import Path

from fatrel.inputs.errors import InputError
from fatrel.report.result import FIELD_FILE, TABLE_NAME, Result, columns_of
from fatrel.report.storage.hdf5 import read_columns
from fatrel.report.storage.report_folder import digest_of

MANIFEST = ".fatrel-tables.json"

_LONGEST_HEADER = 2**20


def to_manifest(result: Result) -> bytes:
    """The tables and their columns: a second record, for when `result.h5` is lost."""
    digests = {name: hashlib.sha256(content).hexdigest() for name, content in result.files.items()}
    return json.dumps(_headers(result) | digests).encode()


def earlier_tables(folder: Path) -> set[str]:
    """The names of the tables and the field files that the folder's last run wrote."""
    recorded: list[tuple[str, str]] = []
    with suppress(InputError):
        recorded += [(name, ",".join(columns)) for name, columns in read_columns(folder).items()]
    with suppress(OSError, ValueError, AttributeError):
        recorded += json.loads((folder / MANIFEST).read_bytes()).items()
    return {
        f"{name}.csv"
        for name, header in recorded
        if TABLE_NAME.fullmatch(name) and _has_header(folder / f"{name}.csv", str(header))
    } | {
        name
        for name, digest in recorded
        if FIELD_FILE.fullmatch(name) and digest_of(folder / name) == digest
    }


def _headers(result: Result) -> dict[str, str]:
    return {name: ",".join(columns_of(rows)) for name, rows in result.tables.items()}


def _has_header(path: Path, header: str) -> bool:
    """Whether the file is still that table, and not one that the user has since put there.

    Only words are compared, because a spreadsheet that saves it may change the separators.
    """
    if not path.is_file():
        return False
    with path.open(encoding="utf-8", errors="replace") as file:
        first_line = file.readline(_LONGEST_HEADER)
    if not header:
        return not first_line
    return re.findall(r"\w+", first_line) == re.findall(r"\w+", header.splitlines()[0])
