"""The loops of local stress and strain at a notch, and the damage that they do."""

from collections.abc import Iterator

from fatrel.report.plots import canvas
from fatrel.report.plots.canvas import GREY, INK, Chart, Style, View, colour, column
from fatrel.report.rows import finite, groups

_NAMED_LOOPS = 3


def hysteresis(view: View) -> Iterator[Chart]:
    for scenarios, (path, listed) in canvas.distinct(view, "hysteresis", "loops"):
        has_shares = len(listed := finite(listed, "share")) > 1
        figure, made = canvas.panels(
            ["", ""][: 1 + has_shares], "Local strain [%]", "Local stress [MPa]", "", 3.0
        )
        loops = groups(path, "loop")
        first = loops.pop(0, [])
        for rank, rows in enumerate(
            sorted(loops.values(), key=lambda rows: -(rows[0].get("share") or 0))
        ):
            style: Style = {"color": GREY, "linewidth": 0.6, "label": "other loops"}
            if rank < _NAMED_LOOPS and (share := rows[0].get("share")):
                label = f"{rank + 1}: {100 * share:.3g}% of the damage"
                style = {"color": colour(rank), "zorder": 3, "label": label}
            made[0].plot(100 * column(rows, "strain"), column(rows, "stress"), **style)
        x, y = 100 * column(first, "strain"), column(first, "stress")
        made[0].plot(x, y, color=INK, linestyle="--", linewidth=1, label="first loading")
        caption = "At the variables' means: the largest loop, and those that do most damage."
        if has_shares:
            ranges = column(listed, "strain_max") - column(listed, "strain_min")
            made[1].get_gridspec().set_width_ratios([1.7, 1])  # type: ignore[union-attr]
            percent = 100 * column(listed, "share")
            made[1].hist(100 * ranges, 16, weights=percent, color=GREY, edgecolor="white")
            made[1].set(xlabel="Strain range [%]", ylabel="Share of the damage [%]")
            caption += (
                f" The bars hold the worst {len(listed)} loops, with {percent.sum():.0f}% of it."
            )
        canvas.legend(figure)
        yield Chart("hysteresis", view.title("Hysteresis at the notch", scenarios), caption, figure)
