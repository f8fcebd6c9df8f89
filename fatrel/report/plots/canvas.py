"""What all plots share: panels, colours, legends and safe text."""

from __future__ import annotations

import math
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from fatrel.kernels.arrays import Floats
from fatrel.report.formatting import printable
from fatrel.report.result import Result
from fatrel.report.rows import Record, groups, is_finite, leading_solver
from fatrel.report.service import CycleUnit
from fatrel.report.terminal.sweep import varied_paths

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours without their yellow, then two of Paul Tol's.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288", "#882255")
_MARKERS = "osD^vPX<>"
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
INK, GREY = "#222222", "#777777"

Style = dict[str, Any]

_WIDTH = 7.2  # inches: the text of a printed page
_LEGEND_CHARACTERS = 105
MOST_PANELS = 12


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    caption: str
    figure: Figure


@dataclass(frozen=True)
class View:
    """A result, as the plots read it."""

    result: Result

    def __getitem__(self, table: str) -> Sequence[Record]:
        return self.result.get(table, [])

    @cached_property
    def is_sweep(self) -> bool:
        return bool(varied_paths(self.result))

    @cached_property
    def solvers(self) -> list[Any]:
        """The leading one first, so that it gets the solid line."""
        leader = leading_solver(self.result, next(iter(self.scenarios), None))
        return sorted(groups(self["summary"], "solver"), key=lambda solver: solver != leader)

    @cached_property
    def scenarios(self) -> list[Any]:
        return list(groups(self["summary"], "scenario"))

    @cached_property
    def unit(self) -> CycleUnit:
        return CycleUnit(text(CycleUnit.of(self.result).singular, 24))

    def cycles_text(self, cycles: float | None) -> str:
        return "" if cycles is None else self.unit.count(cycles, 5)

    def style(self, solver: object) -> Style:
        """The same in every plot. The marker tells solvers apart in a grey print."""
        return series_style(self.solvers.index(solver) if solver in self.solvers else 0)

    def line(self, solver: object) -> Style:
        """Dashes keep a curve visible where another lies on it."""
        at = self.solvers.index(solver) if solver in self.solvers else 0
        return {"color": colour(at), "linestyle": DASHES[at % len(DASHES)], "label": text(solver)}

    def with_unit(self, quantity: str, width: int = 28) -> str:
        """Formulas have no units, but a life and the outputs of a blade do."""
        step, _, output = quantity.partition(".")
        unit = self.unit.plural if quantity in ("life", "life.mean", "life.std") else ""
        if step in groups(self["campbell"], "step"):
            unit = "Hz" if re.fullmatch(r"f\d+", output) else "MPa" * output.endswith("stress")
        return text(quantity, width) + f" [{unit}]" * bool(unit)

    def heading(self, scenario: object, *more: object) -> str:
        parts = [scenario] * (len(self.scenarios) > 1) + list(more)
        return ", ".join(str(part) for part in parts if part)

    def title(self, subject: str, scenarios: Sequence[object]) -> str:
        """It names the scenarios, unless they are all."""
        names = ", ".join(map(str, scenarios))
        return subject + f": {names}" * (len(scenarios) < len(self.scenarios))


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def series_style(index: int) -> Style:
    return {"color": colour(index), "marker": _MARKERS[index % len(_MARKERS)]}


def text(value: object, width: int = 44) -> str:
    """A user's text on one line. Matplotlib hides a label that starts with an underscore."""
    line = printable(str(value)).translate({0xFFFE: "?", 0xFFFF: "?"})
    line = line if len(line) <= width else f"{line[: width // 2]}…{line[1 - width // 2 :]}"
    return f" {line}" if line.startswith("_") else line


def column(rows: Iterable[Record], name: str) -> Floats:
    """Null and infinity become NaN, which leaves a gap."""
    return np.array([row[name] if is_finite(row.get(name)) else math.nan for row in rows], float)


def panels(
    headings: Sequence[str],
    x: str,
    y: str,
    share: str = "xy",
    height: float = 2.5,
    across: int = 0,
) -> tuple[Figure, list[Axes]]:
    """A panel for each heading, up to a limit that the figure then states."""
    from matplotlib.figure import Figure

    count = min(len(headings), MOST_PANELS)
    across = min(count, across or (2 if count in (2, 4) else 3))
    down = math.ceil(count / across)
    figure = Figure((_WIDTH, down * height + (1.0 if count == 1 else 0.5)), layout="constrained")
    made: list[Axes] = []
    for at, heading in enumerate(headings[:count]):
        shared = {f"share{axis}": made[0] for axis in share if made}
        axes = figure.add_subplot(down, across, at + 1, **shared)
        axes.set_title("\n".join(textwrap.wrap(text(heading, 120), 90 // across)))
        axes.set_xlabel(x if at + across >= count else "")
        axes.set_ylabel("" if at % across else y)
        axes.tick_params(axis="y", which="both", labelleft="y" not in share or not at % across)
        axes.locator_params(axis="x", nbins=8 if across == 1 else 7 - across)
        made.append(axes)
    if count < len(headings):
        figure.suptitle(f"The first {count} of {len(headings)} panels")
    return figure, made


def filled(
    parts: Mapping[Any, Sequence[Record]], axes: Sequence[Axes]
) -> Iterable[tuple[Any, Sequence[Record], Axes]]:
    return ((key, rows, panel) for (key, rows), panel in zip(parts.items(), axes, strict=False))


def by_scenario(
    view: View, rows: Iterable[Record], x: str, y: str, **layout: Any
) -> tuple[Figure, list[tuple[Any, Sequence[Record], Axes]]]:
    """A panel for each scenario, on the same axes. Scenarios with equal rows share one."""
    alike: dict[str, tuple[list[Any], list[Record]]] = {}
    for scenario, scenario_rows in groups(rows, "scenario").items():
        key = repr(
            [[cell for name, cell in row.items() if name != "scenario"] for row in scenario_rows]
        )
        alike.setdefault(key, ([], scenario_rows))[0].append(scenario)
    headings = [view.heading(", ".join(map(str, names))) for names, _ in alike.values()]
    figure, axes = panels(headings, x, y, **layout)
    return figure, list(
        filled({names[0]: shared_rows for names, shared_rows in alike.values()}, axes)
    )


def distinct(view: View, *tables: str) -> list[tuple[list[Any], list[list[Record]]]]:
    """The rows of these tables, with the scenarios that share them. The first must have some."""
    parts = [groups(view[table], "scenario") for table in tables]
    found: dict[str, tuple[list[Any], list[list[Record]]]] = {}
    for scenario in parts[0]:
        own = [part.get(scenario, []) for part in parts]
        key = repr([[v for k, v in row.items() if k != "scenario"] for rows in own for row in rows])
        found.setdefault(key, ([], own))[0].append(scenario)
    return list(found.values())


def legend(figure: Figure) -> None:
    """One for the figure, below it, so that it covers no data."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    if entries:
        widths = sorted((len(label) + 9 for label in entries), reverse=True)
        most = max(1, int(np.sum(np.cumsum(widths) <= _LEGEND_CHARACTERS)))
        across = math.ceil(len(entries) / math.ceil(len(entries) / most))
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=across)
