"""An FE model coloured by life, seen from where its hot spot shows."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fatrel.kernels.arrays import Floats
from fatrel.report.plots import canvas
from fatrel.report.plots.canvas import Chart, View
from fatrel.report.plots.scales import label_powers
from fatrel.report.rows import where

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DECADES = 4.0  # of life above the least that get a colour of their own
_PIXELS, _TRIAL_PIXELS = 900, 110
_CLOSE = 0.3  # of the model's size, for the second view
_MOST_MAPS = 4
_LEFT_OUT = (0.8, 0.8, 0.8)


@dataclass(frozen=True)
class _Surface:
    points: Floats  # from the hot spot, in m
    triangles: Any
    decades: Floats  # of life above the least; NaN where it is not assessed

    def seen(self, axes: Floats, reach: float, pixels: int) -> tuple[Any, Floats, Floats, Floats]:
        """As `rasterised`, with the limits of the picture. `reach` cuts it about the hot spot."""
        from fatrel.report.plots.raster import rasterised

        points = self.points @ axes.T
        low, high = np.clip([points.min(axis=0), points.max(axis=0)], -reach, reach)[:, :2]
        step = (high - low).max() / (pixels - 5) or 1.0
        low = low - 2 * step
        width, height = ((high - low) / step + 3).astype(int)
        points[:, :2] = (points[:, :2] - low) / step
        limits = np.array([low[0], low[0] + width * step, low[1], low[1] + height * step])
        return *rasterised(points, self.triangles, self.decades, width, height), limits - step / 2


def life_maps(view: View) -> Iterator[Chart]:
    for scenario, arrays in itertools.islice(view.result.life_maps.items(), _MOST_MAPS):
        lives, spots = arrays["life"].astype(float), where(view["hot_spots"], scenario=scenario)
        least = lives.min(initial=np.inf, where=np.isfinite(lives) & (lives > 0))
        if spots and np.isfinite(least):
            yield _chart(view, scenario, arrays, spots[0], least)


def _chart(
    view: View, scenario: str, arrays: Mapping[str, Any], spot: Mapping[str, Any], least: float
) -> Chart:
    from matplotlib import colormaps
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import ListedColormap, LogNorm

    with np.errstate(divide="ignore"):
        decades = np.clip(np.log10(arrays["life"].astype(float) / least), 0, _DECADES + 1)
    points = arrays["points"] - np.array([spot[axis] for axis in "xyz"])
    surface, size = _Surface(points, arrays["triangles"], decades), np.ptp(points, axis=0).max()
    span = float(np.clip(np.nanmax(decades), 0.5, _DECADES))
    colours, axes = colormaps["magma"].resampled(240), _best_axes(surface)
    whole = "The whole model" + "; grey is not assessed" * bool(np.isnan(decades).any())
    headings = [whole, f"Around node {spot['node']}"]
    figure, panels = canvas.panels(headings, "", "", share="", height=2.9)
    for panel, reach in zip(panels, (np.inf, _CLOSE * size / 2), strict=True):
        # The darkest end of the scale would hide the shading.
        _draw(
            panel, surface, axes, reach, lambda at: colours(0.12 + 0.86 * np.minimum(at / span, 1))
        )
    figure.get_layout_engine().set(rect=(0.09, 0, 0.91, 1))  # type: ignore[union-attr, call-arg]
    _draw_axes(panels[0], axes)
    shown = ListedColormap(colours(np.linspace(0.12, 0.98, 200)))
    bar = figure.colorbar(
        ScalarMappable(LogNorm(least, least * 10**span), shown),
        ax=panels,
        label=f"Life [{view.unit.plural}]",
        extend="max",
        shrink=0.8,
    )
    label_powers(bar.ax.yaxis)
    caption = "At the variables' means. The ring marks the hot spot."
    caption += " Grey is not assessed." * bool(np.isnan(decades).any())
    caption += " This is a half section of a body of revolution." * bool(
        arrays["is_half_section"][0]
    )
    title = view.heading(scenario)
    return Chart("life_map", "Life over the part" + f": {title}" * bool(title), caption, figure)


def _axes_toward(eye: Floats, points: Floats) -> Floats:
    """Right, up and toward the eye. The model's longest extent lies nearly level."""
    extents = np.ptp(points, axis=0) + 1e-3 * np.array([1, 0, 0.5]) * np.ptp(points)
    order = np.argsort(-extents, kind="stable")
    up = np.eye(3)[min(order[1:], key=lambda axis: abs(eye[axis]))]
    right = np.cross(up, eye)
    right /= np.linalg.norm(right)
    return np.array([right, np.cross(eye, right), eye])


def _best_axes(surface: _Surface) -> Floats:
    points = surface.points
    _, sizes, directions = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    if len(sizes) < 3 or sizes[2] < 1e-4 * sizes[0]:
        normal = directions[-1] if len(sizes) == 3 else np.eye(3)[2]
        eye = normal * np.sign(normal[abs(normal).argmax()])
        right = np.eye(3)[int(abs(eye[0]) > 0.9)]
        right = (right - (right @ eye) * eye) / np.linalg.norm(right - (right @ eye) * eye)
        return np.array([right, np.cross(eye, right), eye])
    eyes = [
        np.array(tilt) * signs / np.linalg.norm(tilt)
        for tilt in itertools.permutations((1.0, 0.55, 0.4))
        for signs in itertools.product((1, -1), repeat=3)
    ]

    def merit(axes: Floats) -> tuple[bool, float]:
        nearest, depths, decades, limits = surface.seen(axes, np.inf, _TRIAL_PIXELS)
        step = (limits[1] - limits[0]) / nearest.shape[1]
        row, column = int(-limits[2] / step), int(-limits[0] / step)
        is_visible = (
            depths[max(row - 1, 0) : row + 2, max(column - 1, 0) : column + 2].max() < 4 * step
        )
        return is_visible, np.nansum(10.0**-decades) * (nearest >= 0).sum() * step**4

    views = [_axes_toward(eye, points) for eye in eyes]
    return max(views, key=merit) if surface.triangles.size else views[0]


def _draw(panel: Axes, surface: _Surface, axes: Floats, reach: float, colour_of: Any) -> None:
    if surface.triangles.size:
        nearest, depths, decades, limits = surface.seen(axes, reach, _PIXELS)
        corners = surface.points[surface.triangles]
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-300
        light = np.array([-0.25, 0.4, 0.88]) @ axes
        image = colour_of(np.nan_to_num(decades))
        image[np.isnan(decades), :3] = _LEFT_OUT
        image[..., :3] *= np.minimum(0.6 + 0.45 * abs(normals @ light), 1)[nearest, None]
        image[..., 3] = nearest >= 0
        image[_outline(nearest, depths, normals, (limits[1] - limits[0]) / nearest.shape[1])] = (
            0.25, 0.25, 0.25, 1.0,
        )  # fmt: skip
        panel.imshow(image, origin="lower", extent=tuple(limits), interpolation="antialiased")
    else:  # the rows of a table, the worst on top
        x, y, _ = axes @ surface.points.T
        order = np.argsort(-np.nan_to_num(surface.decades, nan=np.inf))
        order = order[
            np.isfinite(surface.decades[order]) & (np.maximum(abs(x), abs(y))[order] < reach)
        ]
        panel.scatter(
            x[order], y[order], 7, colour_of(surface.decades[order]), lw=0, rasterized=True
        )
        panel.set_aspect("equal", "datalim")
    panel.plot(0, 0, "o", ms=11, mfc="none", mec="#00a0ff", mew=1.6, clip_on=False)
    panel.set_axis_off()


def _outline(nearest: Any, depths: Floats, normals: Floats, step: float) -> Any:
    """The pixels at a silhouette or a crease."""
    is_edge, depths = np.zeros(nearest.shape, bool), np.where(nearest >= 0, depths, -1e9)
    for axis in (0, 1):
        other = np.roll(nearest, 1, axis)
        is_edge |= abs(depths - np.roll(depths, 1, axis)) > 25 * step
        is_inside = (nearest >= 0) & (other >= 0) & (nearest != other)
        cosines = (normals[nearest[is_inside]] * normals[other[is_inside]]).sum(axis=1)
        is_edge[is_inside] |= abs(cosines) < 0.75
    return is_edge


def _draw_axes(panel: Axes, axes: Floats) -> None:
    for name, (right, up, _) in zip("xyz", axes.T, strict=True):
        if np.hypot(right, up) > 0.2:
            arrow = {"arrowstyle": "<-", "color": canvas.GREY, "shrinkA": 1, "shrinkB": 0}
            panel.annotate(
                name,
                (0.05, 0.12),
                (20 * right, 20 * up),
                "figure fraction",
                "offset points",
                arrow,
                ha="center",
                va="center",
                color=canvas.GREY,
            ).set_in_layout(False)
