"""Adds to a result the life at every node of its FE model."""

import logging
import re
from dataclasses import replace

from fatrel.case.case import BASE, Case
from fatrel.parallel.executor import Executor
from fatrel.report.result import Result

_log = logging.getLogger(__name__)


def with_life_maps(result: Result, case: Case, executor: Executor) -> Result:
    """`field.vtu` is that of the base, and `field_NAME.vtu` that of a scenario that differs."""
    maps, files, warnings = {}, dict[str, bytes](), list(result.warnings)
    notes, read = list(result.get("notes", [])), {path.name.lower() for path in case.input_paths}
    for name, scenario in case.scenarios.items():
        try:
            found = scenario.problem.life_map(executor)
        except Exception as error:  # a picture must not cost a solve its results
            _log.debug("the life map stopped", exc_info=True)
            warnings.append(f"there is no field.vtu ({type(error).__name__}: {error})")
            continue
        if found is None:
            continue
        notes += [{"scenario": name, "text": text} for text in found.notes]
        if found.vtu and found.vtu not in files.values():
            stem = "field" if name == BASE else "field_" + re.sub(r"[^A-Za-z0-9_-]", "-", name)[:60]
            while name != BASE and f"{stem}.vtu".lower() in read | set(map(str.lower, files)):
                stem += "_"
            maps[name], files[f"{stem}.vtu"] = found.arrays, found.vtu
    if (maps, notes, tuple(warnings)) == ({}, result.get("notes", []), result.warnings):
        return result
    tables = {**result.tables, "notes": notes} if notes else result.tables
    return replace(result, tables=tables, warnings=tuple(warnings), life_maps=maps, files=files)
