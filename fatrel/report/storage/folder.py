"""Write a result to a folder, all or nothing.

The folder may hold the user's files, so it cannot be swapped as a whole. The new files are
staged inside it. Then the old CSV files leave, one rename replaces `result.h5`, and the new
CSV files arrive. At every instant `result.h5` is whole and each CSV file belongs to it.
"""

import errno
import itertools
import logging
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

from fatrel.inputs.errors import InputError
from fatrel.report.result import TABLES, Result
from fatrel.report.storage.atomic import locked, sync_folder, uninterrupted, write_synced
from fatrel.report.storage.export import csv_pieces
from fatrel.report.storage.hdf5 import FILE_NAME, write_hdf5
from fatrel.report.storage.manifest import MANIFEST, earlier_tables, to_manifest
from fatrel.report.storage.report_folder import PAGE, SUBFOLDER, remove_stale_reports

_log = logging.getLogger(__name__)

_STAGING = ".fatrel-staging-"
_ABANDONED_AFTER_SECONDS = 3600


def check_writable(folder: str | os.PathLike[str], inputs: Iterable[Path] = ()) -> None:
    """Refuse, before a long solve, a folder that could not take the result. Creates nothing.

    `inputs` are the files that the cases read, none of which may be replaced or removed.
    """
    target = Path(folder)
    try:
        _refuse_inputs(target, inputs)
        _refuse_open_files(target)
        _refuse_folders([target / FILE_NAME, target / "summary.csv"])
        existing = next(path for path in (target, *target.parents) if _exists(path))
        with tempfile.TemporaryFile(dir=existing, buffering=0) as probe:
            probe.write(b"\0")
    except OSError as error:
        reason = error.strerror
        if isinstance(error, NotADirectoryError):
            reason = "a file stands where a folder must be"
        cause = f"Cannot write results to {target}: {reason}."
        raise InputError(cause, "Choose another folder with --out.") from error


def write_folder(result: Result, folder: str | os.PathLike[str]) -> None:
    """Write `result.h5` and one CSV file per table. On OSError the earlier results remain."""
    target = Path(folder)
    tables = {f"{name}.csv": csv_pieces(rows) for name, rows in result.tables.items()}
    tables |= {name: iter([content]) for name, content in result.files.items()}
    files = {**tables, MANIFEST: iter([to_manifest(result)])}
    target.mkdir(parents=True, exist_ok=True)
    with locked(target) as alone:
        _refuse_folders([target / name for name in (*files, FILE_NAME)])
        _remove_leftovers(target, alone)
        staging = Path(tempfile.mkdtemp(prefix=_STAGING, dir=target))
        try:
            _stage(result, files, staging, target)
            earlier = earlier_tables(target)
            _keep_foreign(target, sorted(tables.keys() - earlier))
            leaving = [*sorted(earlier | set(tables)), MANIFEST]
            with uninterrupted():
                _commit(staging, target, leaving, arriving=[MANIFEST, *tables])
        finally:
            shutil.rmtree(staging, ignore_errors=True)
    with suppress(OSError):  # the result is stored, whatever becomes of an old report
        remove_stale_reports(target)


def refuse_as_output(path: Path, inputs: Iterable[Path]) -> None:
    if path.exists() and any(path.samefile(each) for each in inputs if each.exists()):
        cause = f"{path} is an input of the case, and would be overwritten"
        raise InputError(cause, "Write to another place, or rename that file.")


def _refuse_inputs(folder: Path, inputs: Iterable[Path]) -> None:
    """By the files themselves, since links and letter case can hide that two names are one."""
    names = [FILE_NAME, MANIFEST, f"{SUBFOLDER}/{PAGE}", *(f"{name}.csv" for name in TABLES)]
    inputs = list(inputs)
    names += [path.name for path in inputs if path.name.lower() == "field.vtu"]
    for name in [*names, *earlier_tables(folder)] if inputs and folder.is_dir() else ():
        refuse_as_output(folder / name, inputs)


def _refuse_open_files(folder: Path) -> None:
    """Windows cannot replace a file that a program such as Excel holds open."""
    for name in [FILE_NAME, *sorted(earlier_tables(folder))] if folder.is_dir() else ():
        try:
            with suppress(FileNotFoundError):
                (folder / name).rename(folder / name)
        except PermissionError:
            cause = f"{folder / name} cannot be replaced, as another program holds it open"
            raise InputError(cause, "Close it there, or choose another --out.") from None


def _keep_foreign(folder: Path, names: Iterable[str]) -> None:
    """A file that no run wrote here keeps a copy, where a table is about to take its name."""
    for path in (folder / name for name in names):
        if path.is_file():
            copies = (
                path.with_name(f"{path.name}.bak{count or ''}") for count in itertools.count()
            )
            copy = next(each for each in copies if not _exists(each))
            shutil.copy2(path, copy)
            _log.info("%s was no result of fatrel's, so a copy is kept as %s", path, copy.name)


def _stage(result: Result, files: dict[str, Iterator[bytes]], staging: Path, folder: Path) -> None:
    """Do all that takes disk space."""
    for name, content in files.items():
        write_synced(staging / name, content)
    write_hdf5(result, staging / FILE_NAME)
    # To `make`, the file stays out of date until the last table is beside it.
    os.utime(staging / FILE_NAME, (1, 1))
    if (folder / FILE_NAME).exists():
        try:
            os.link(folder / FILE_NAME, _backup(staging, FILE_NAME))
        except OSError:
            shutil.copy2(folder / FILE_NAME, _backup(staging, FILE_NAME))


def _commit(staging: Path, folder: Path, leaving: list[str], arriving: list[str]) -> None:
    """Rename the staged files into place; if a step fails, go back the same way."""
    undo: list[Callable[[], object]] = []

    def move(source: Path, target: Path) -> None:
        source.replace(target)
        undo.append(partial(target.replace, source))

    result_file, backup = folder / FILE_NAME, _backup(staging, FILE_NAME)
    restore = partial(backup.replace, result_file) if backup.exists() else result_file.unlink
    try:
        for name in leaving:
            if _exists(folder / name):
                move(folder / name, _backup(staging, name))
        sync_folder(folder)
        (staging / FILE_NAME).replace(result_file)
        undo.append(restore)
        sync_folder(folder)
        for name in arriving:
            move(staging / name, folder / name)
        os.utime(result_file)
        sync_folder(folder)
    except BaseException:
        # Stop at a step that cannot be undone: going past it would mix the two runs.
        with suppress(OSError):
            for step in reversed(undo):
                step()
        raise


def _remove_leftovers(folder: Path, alone: bool) -> None:
    """Clear what crashed writes left. Without a lock, a recent one may still be running."""
    for staging in folder.glob(f"{_STAGING}*"):
        with suppress(OSError):
            if alone or time.time() - staging.stat().st_mtime > _ABANDONED_AFTER_SECONDS:
                shutil.rmtree(staging)


def _refuse_folders(paths: list[Path]) -> None:
    for path in paths:
        if path.is_dir():
            raise IsADirectoryError(errno.EISDIR, f"{path.name} is a folder", str(path))


def _backup(staging: Path, name: str) -> Path:
    return staging / f"{name}.old"


def _exists(path: Path) -> bool:
    """Like `Path.exists`, but true of a broken link, and any other trouble raises."""
    try:
        path.lstat()
    except FileNotFoundError:
        return False
    return True
