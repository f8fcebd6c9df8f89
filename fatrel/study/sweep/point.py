"""One point of a sweep: all that defines it, and its solving."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from fatrel.case.case import Case
from fatrel.case.source import CaseSource
from fatrel.inputs.files import Files
from fatrel.model.workspace import Workspace
from fatrel.parallel.executor import Executor
from fatrel.report.result import Cell, Result
from fatrel.report.terminal.progress import Report
from fatrel.study.run import run_case
from fatrel.version import __version__


@dataclass(frozen=True)
class Point:
    """Plain data, so that it can travel to another process."""

    number: int
    values: Mapping[str, Cell]  # of the varied paths
    source: CaseSource
    settings: tuple[str, ...]  # the sweep's, then the point's own
    solvers: tuple[str, ...]

    def case(self, workspace: Workspace | None = None) -> Case:
        workspace = workspace or Workspace(Files(self.source.path.parent))
        return self.source.case(self.settings, workspace).with_solvers(self.solvers)

    def key(self, input_hashes: Mapping[str, str]) -> str:
        """A hash of all that affects the result. A checkout changes under one version number."""
        program = __version__, package_hash()
        inputs = self.source.sha256, sorted(input_hashes.items()), self.settings, self.solvers
        return hashlib.sha256(ascii((program, inputs)).encode()).hexdigest()


@cache
def package_hash(package: Path = Path(__file__).parents[2]) -> str:
    """A hash of every source file, since a point imports its modules only as it needs them."""
    digest = hashlib.sha256()
    for file in sorted(package.rglob("*.py")):
        digest.update(file.relative_to(package).as_posix().encode() + b"\0" + file.read_bytes())
    return digest.hexdigest()


def solve_point(
    point: Point,
    case: Case | None = None,
    executor: Executor | None = None,
    report: Report | None = None,
) -> Result:
    """Given only the point, it builds the case itself, and keeps no journal."""
    return run_case(case or point.case(), executor or Executor(), report)
