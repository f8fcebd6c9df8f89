"""The key `fleet`: the parts in service, with their ages and failures."""

import re
from collections.abc import Callable, Sequence
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, StrictBool

from fatrel.inputs.errors import InputError, under
from fatrel.inputs.files import TableSource
from fatrel.inputs.spec import Formula, Spec, Text, one_or_more
from fatrel.inputs.units import is_convertible
from fatrel.kernels.arrays import Floats
from fatrel.model.model import Model

_MOST_GROUPS = 300  # sets of constants; each is a case to build and to sample


class Units(NamedTuple):
    """Parts with the same constants. `problem` is the `ScalarProblem` of one of them."""

    problem: Any
    ages: Floats
    counts: Floats
    failed: NDArray[np.bool_]


class Fleet:
    """It is no dataclass, so that substitutions in the case's problem leave it alone."""

    def __init__(self, groups: Sequence[Units], horizons: Sequence[float], update: bool) -> None:
        self.groups, self.horizons, self.update = groups, horizons, update


class FleetKeys(Spec):
    file: TableSource
    sheet: Text | None = None
    horizon: Annotated[tuple[Formula, ...], Field(min_length=1), one_or_more(float | str)]
    update: StrictBool = False

    def build(
        self, model: Model, problem_with: Callable[[dict[str, float]], Any], unit: str | None
    ) -> tuple[Fleet, list[str]]:
        """With warnings. `problem_with` gives the problem of a part with other constants."""
        horizons = [
            model.fixed("horizon", model.positive("horizon", each)) for each in self.horizon
        ]
        from fatrel.model.materials.fitted.tests import Tests

        with under("file"):
            table = model.files.table(self.file, self.sheet)
            names = [name for name in table.headers if name in model.constants]
            tests = Tests(table, {name: name for name in names if name != "age"})
            age = tests.name("age")
            written = table.unit(age, unit)
            is_converted = bool(unit and written and is_convertible(written, unit))
            ages, counts, runouts = (
                table.numbers(age, unit if is_converted else None),
                tests.counts(),
                tests.runouts(),
            )
            failed = np.full(ages.size, False) if runouts is None else ~runouts
            table.require(
                (ages > 0) | ((ages == 0) & ~failed),
                age,
                "this age is not above zero",
                "Correct it.",
            )
            names = [name for name in names if name != age]
            values = np.array([table.numbers(name) for name in names]).reshape(-1, ages.size).T
        sets, group = (
            np.unique(values, axis=0, return_inverse=True) if names else (values[:1], 0 * ages)
        )
        if len(sets) > _MOST_GROUPS:
            cause = f"the fleet has {len(sets):,} different sets of constants"
            raise InputError(cause, f"Round them to at most {_MOST_GROUPS}.", path=("file",))
        groups = [
            Units(
                problem_with(dict(zip(names, row, strict=True))),
                *(x[group.ravel() == at] for x in (ages, counts, failed)),
            )
            for at, row in enumerate(sets.tolist())
        ]
        used = {
            age,
            *names,
            *(tests.find(key, exactly=True) for key in ("count", "failed", "status", "remark")),
        }
        unused = [
            f"the fleet's column '{name}' is not used, since no constant has that name."
            for name in table.headers
            if name not in used | {tests.find("runout")}
            and not re.search(r"(?i)id\b|serial|^s/?n$|number|^no\b|unit|tail|name|index", name)
            and np.isfinite(table.peek(name)).all()
        ]
        if counts @ failed > counts.sum() / 2 and self.update:
            unused.append("most of the fleet is marked as failed. Check that 1 means a failure.")
        return Fleet(groups, horizons, self.update), unused
