"""Probabilistic fatigue and damage-tolerance analysis.

case = fatrel.load("beam.yaml")
result = fatrel.solve(case, out="results/beam")
fatrel.read("results/beam")["summary"][0]["pf"]
"""

# Each function imports what it needs, so that `fatrel --help` loads no numerical library.
from __future__ import annotations

from collections.abc import Sequence
from contextlib import nullcontext
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from fatrel.inputs.errors import InputError
from fatrel.version import __version__

if TYPE_CHECKING:
    from fatrel.case.case import Case
    from fatrel.report.result import Result

__all__ = ["InputError", "__version__", "load", "read", "solve"]


def load(path: str | PathLike[str], settings: Sequence[str] = ()) -> Case:
    """Read and validate a case file. No solver runs, and no program of the case's author.

    Parameters
    ----------
    path
        The YAML case file. The files that it names are found from its folder.
    settings
        Changes to the case, each `PATH=VALUE` as for `--set`: "failure.cycles=20000".

    Returns
    -------
    The case with all its scenarios, for `solve`.

    Raises
    ------
    InputError
        If the case is not valid. It gives the place, the cause and a remedy.
    """
    from fatrel.case.source import load_case

    return load_case(path, _listed(settings))


def solve(
    case: Case | str | PathLike[str],
    *,
    solvers: Sequence[str] = (),
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | PathLike[str] | None = None,
    fresh: bool = False,
) -> Result:
    """Solve every scenario of a case, as `fatrel solve` does.

    Parameters
    ----------
    case
        A case from `load`, or the path of a case file.
    solvers
        Labels of the case's solvers, or names of any methods. By default, all in the case.
    workers
        The number of threads. By default, one for each core.
    scheduler
        The address of a Dask scheduler, to run on its cluster.
    out
        The folder for `result.h5`, the CSV tables and the journal of costly calls. Without it,
        no result or journal is written.
    fresh
        Run every costly call anew, whatever the journal in `out` holds.

    Returns
    -------
    A mapping from each table's name to its rows: `result["summary"][0]["pf"]`. An absent or NaN
    cell is None. A solver that fails raises nothing, so check the `status` of its rows.

    Raises
    ------
    InputError
        If the case, a solver's name or `workers` is not valid.
    """
    from fatrel.parallel.open import open_executor
    from fatrel.report.storage.folder import check_writable, write_folder
    from fatrel.study.journalling import journalling
    from fatrel.study.life_maps import with_life_maps
    from fatrel.study.run import run_case

    if workers is not None and workers < 1:
        raise InputError(f"workers must be at least 1, found {workers}", "Omit it for all cores.")
    with open_executor(workers, scheduler) as executor:
        if isinstance(case, str | PathLike):
            case = load(case)
        if out is not None:
            check_writable(out, case.input_paths)
        case = case.with_solvers(_listed(solvers))
        with nullcontext() if out is None else journalling(case, Path(out), fresh):
            result = with_life_maps(run_case(case, executor), case, executor)
    if out is not None:
        write_folder(result, out)
    return result


def read(path: str | PathLike[str]) -> Result:
    """Read a stored result.

    Parameters
    ----------
    path
        A `result.h5`, or the folder that holds one.

    Returns
    -------
    The tables, as `solve` gives them.

    Raises
    ------
    InputError
        If the file is missing, damaged, not a result, or in a newer format.
    """
    from fatrel.report.storage.hdf5 import read_result

    return read_result(path)


def _listed(texts: Sequence[str]) -> Sequence[str]:
    """One text stands for a list of one, not for its letters."""
    return [texts] if isinstance(texts, str) else texts
