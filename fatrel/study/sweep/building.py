"""Builds the case of one point at a time, since all of them at once would not fit in memory."""

from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

from fatrel.case.case import Case
from fatrel.inputs.errors import InputError
from fatrel.inputs.files import Files
from fatrel.model.workspace import Kept, Workspace
from fatrel.study.sweep.point import Point
from fatrel.study.sweep.sharing import Claims, PointRunner

_RECENT_POINTS = 4  # what none of the last few points used, such as a mesh, is dropped
_LIGHT_SCENARIOS = 400  # kept from their check until they are solved: memory against time


@dataclass(frozen=True)
class _PointWorkspace(Workspace):
    recent: deque[dict[Hashable, Any]] = field(default_factory=deque)

    def once(self, key: Hashable, compute: Callable[[], Kept]) -> Kept:
        earlier = next((kept for kept in tuple(self.recent) if key in kept), None)
        return super().once(key, compute if earlier is None else lambda: earlier[key])


class CaseBuilder:
    """Its cases share their files, their runs, and the work of the last few points."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self._claims = workspace, Claims()
        self._recent: deque[dict[Hashable, Any]] = deque(maxlen=_RECENT_POINTS)
        self._stamps: dict[str, tuple[int, int] | None] = {}
        self._light: dict[int, Case] = {}

    def case(self, point: Point, keep: bool = True) -> Case:
        """With `keep`, a case of formulas alone waits for `case_again`, if there is room."""
        files, runner = self.workspace.files, PointRunner(self.workspace.runner, self._claims)
        kept: dict[Hashable, Any] = {}
        case = point.case(_PointWorkspace(files, runner, kept, self._recent))
        self._recent.append(kept)
        is_light = not kept and not any(s.problem.model.steps for s in case.scenarios.values())
        if keep and is_light and (len(self._light) + 1) * len(case.scenarios) <= _LIGHT_SCENARIOS:
            self._light[point.number] = case
        for name in set(files.on_disk_only) - self._stamps.keys():
            self._stamps[name] = self._stamp(name)
        return case

    def case_again(self, point: Point) -> Case:
        """Refuses to mix two versions of a file in one result."""
        files = self.workspace.files
        for name, stamp in self._stamps.items():
            if (now := self._stamp(name)) != stamp:
                anew = Files(files.folder)
                anew.path(name)
                if anew.hashes[name] != files.hashes[name]:
                    raise InputError(f"'{name}' has changed since the sweep began", "Run it again.")
                self._stamps[name] = now
        return self._light.pop(point.number, None) or self.case(point, keep=False)

    def _stamp(self, name: str) -> tuple[int, int] | None:
        try:
            status = (self.workspace.files.folder / name).stat()
        except OSError:
            return None
        return status.st_mtime_ns, status.st_size
