"""The table of plots, and their drawing to PNG and SVG."""

import io
import logging
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from fatrel.report.plots import (
    campbell,
    confidence,
    convergence,
    crack,
    curves,
    damage_map,
    density,
    estimates,
    fit,
    goodman,
    goodman_nodes,
    histogram,
    hysteresis,
    levels,
    life_map,
    paths,
    run_time,
    section,
    sensitivity,
    sn_curve,
    sweep,
    training,
    vibration,
    zones,
)
from fatrel.report.plots.canvas import Chart, View
from fatrel.report.result import Result

Plot = Callable[[View], Iterable[Chart]]

# Each plot, in the page's order, with the part of the page that shows it.
PLOTS: dict[Plot, str] = {
    sweep.sweep_curves: "risk",
    curves.hazard: "risk",
    curves.risk: "risk",
    curves.failure_probability: "risk",
    curves.scenarios: "risk",
    curves.reliability: "risk",
    confidence.confidence: "risk",
    fit.fitted_law: "fits",
    fit.residuals: "fits",
    life_map.life_maps: "physics",
    sn_curve.sn_curve: "physics",
    hysteresis.hysteresis: "physics",
    crack.growth: "physics",
    goodman.goodman: "physics",
    goodman_nodes.goodman_nodes: "physics",
    damage_map.damage_map: "physics",
    vibration.spectrum: "physics",
    campbell.campbell: "physics",
    vibration.harmonic: "physics",
    vibration.history: "physics",
    section.stress: "physics",
    section.risk: "physics",
    zones.shares: "physics",
    crack.stress_intensity: "physics",
    estimates.estimates: "solvers",
    levels.error_by_level: "solvers",
    levels.calls_by_level: "solvers",
    convergence.convergence: "solvers",
    run_time.time_and_accuracy: "solvers",
    run_time.run_time: "solvers",
    training.training: "solvers",
    density.densities: "details",
    histogram.histograms: "details",
    paths.damage_paths: "details",
    sensitivity.importance_factors: "details",
    sensitivity.sobol_indices: "details",
}

_STYLE: dict[str, Any] = {
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "fatrel",
    "font.size": 8.5,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.limits": (-4, 5),
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 4.5,
}
_DOTS_PER_INCH = 150

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Picture:
    name: str
    part: str
    title: str
    caption: str
    files: Mapping[str, bytes]  # by extension


def draw_all(result: Result) -> tuple[list[Picture], list[str]]:
    """Every plot that the result has the tables for, and why any could not be drawn."""
    view, pictures, troubles = View(result), [], []
    seen: Counter[str] = Counter()
    # A sweep's other tables hold every point at once.
    plots = {sweep.sweep_curves: "risk"} if view.is_sweep else PLOTS
    with styled():
        for plot, part in plots.items():
            try:
                for chart in plot(view):
                    seen[chart.name] += 1
                    name = chart.name + f"_{seen[chart.name]}" * (seen[chart.name] > 1)
                    pictures.append(Picture(name, part, chart.title, chart.caption, _files(chart)))
            except Exception as error:  # one plot's fault must not cost the page
                _log.debug("the plot %s stopped", plot.__name__, exc_info=True)
                why = f"{type(error).__name__}: {error}"
                troubles.append(f"The plot '{plot.__name__}' could not be drawn ({why}).")
    return pictures, troubles


@contextmanager
def styled() -> Iterator[None]:
    """Starts from matplotlib's defaults, whatever the user's own settings are."""
    import matplotlib.style

    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the SVG uses the reader's fonts
        yield


def _files(chart: Chart) -> dict[str, bytes]:
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    png, svg, figure = io.BytesIO(), io.BytesIO(), chart.figure
    figure.set_dpi(_DOTS_PER_INCH)
    FigureCanvasAgg(figure).print_png(png)  # type: ignore[no-untyped-call]
    # The layout takes most of the time, so it is found once.
    figure.set_layout_engine(None)
    figure.savefig(svg, format="svg", metadata={"Date": None})
    return {"png": png.getvalue(), "svg": svg.getvalue()}
