"""fatrel on measured data, which the user supplies. docs/validation.md lists the files.

A new comparison is a function from the paths of its files to lines, and a row of `COMPARISONS`.
"""

import sys
from collections.abc import Callable, Iterable
from pathlib import Path

from benchmarks.harness import Line
from benchmarks.physical_tests import fits, keyhole, multiaxial, panels, predictions

COMPARISONS: dict[Callable[..., Iterable[Line]], tuple[str, ...]] = {
    fits.superalloy: ("sn_nelson_superalloy",),
    predictions.superalloy: ("sn_nelson_superalloy",),
    fits.laminate: ("sn_laminate_panel",),
    fits.concrete: ("sn_holmen_concrete",),
    fits.crack_growth: ("crack_virkler",),
    panels.other_half: ("crack_virkler",),
    fits.bearing_cage: ("field_bearing_cage",),
    predictions.bearing_cage: ("field_bearing_cage",),
    fits.detection: ("pod_mh1823_example3",),
    fits.strain_life: ("strain_life_sae1137",),
    fits.creep: ("creep_reliability_docs",),
    keyhole.variable_amplitude: keyhole.FILES,
    multiaxial.fatigue_limits: ("multiaxial_limits_four_steels",),
}


def measure(folder: Path) -> list[Line]:
    lines: list[Line] = []
    for compare, names in COMPARISONS.items():
        paths = [folder.resolve() / f"{name}.csv" for name in names]
        if missing := [path.name for path in paths if not path.is_file()]:
            print(f"skipped {compare.__name__}: there is no {missing[0]}", file=sys.stderr)
        else:
            lines += compare(*paths)
    if not lines:
        sys.exit(f"{folder} has none of the files that docs/validation.md lists.")
    return lines
