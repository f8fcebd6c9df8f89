"""The damage at every place of a model, in one sample."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fatrel.kernels.arrays import Floats
from fatrel.parallel.executor import Executor
from fatrel.physics.multiaxial.counting import Indices
from fatrel.physics.multiaxial.critical_plane import PEAKS
from fatrel.problems.field.assessment import NO_DAMAGE, Assessment, Sample
from fatrel.problems.field.screening import Screening

_CHUNK, _CHUNK_WORK = 4096, 1e8  # the most places, and work, in one task
_SPOT_CHECKS = 200


class DamageMap(NamedTuple):
    """`error` is the relative one that 95% of the estimates are within, by spot checks."""

    damages: Floats
    is_counted: NDArray[np.bool_]
    error: float


def damage_map(screening: Screening, sample: Sample, work: float, executor: Executor) -> DamageMap:
    """The pairs estimate every place. As many of the worst as `work` allows are counted in full."""
    method, pairs, total = screening.method, screening.pairs, len(screening.tensors)
    assessment = Assessment(method, sample)
    damages, planes = np.empty(total), np.zeros((total, PEAKS, 6))

    def update(
        task: Callable[[Floats, Floats], tuple[Floats, Floats]], places: Indices, cost: int
    ) -> None:
        size = int(np.clip(_CHUNK_WORK / cost, 1, _CHUNK))
        tensors, starts = screening.tensors[places], planes[places]
        parts = [slice(at, at + size) for at in range(0, places.size, size)]
        results = executor.map(lambda at: task(tensors[parts[at]], starts[parts[at]]), len(parts))
        for part, result in zip(parts, results, strict=True):
            damages[places[part]], planes[places[part]] = result

    update(lambda tensors, _: assessment.estimated(tensors, pairs.many), np.arange(total), 1)
    estimates, order = damages.copy(), np.argsort(-damages, kind="stable")
    from_grid = total * method.search_work(True) <= work
    cost = method.search_work(from_grid) + method.count_work
    turned = total if total * cost <= 2 * work else int(0.5 * work / cost)
    update(lambda tensors, near: assessment.refined(tensors, near, from_grid), order[:turned], cost)
    most = total if pairs.is_whole else turned + max(int(0.5 * work / method.count_work), 8)
    rest = order[most:]
    checked = rest[:: max(rest.size // min(_SPOT_CHECKS, most), 1)]
    counted = np.append(order[turned:most], checked)
    update(lambda tensors, on: (assessment.counted(tensors, on), on), counted, method.count_work)
    is_counted, error = np.ones(total, bool), 0.0
    is_counted[rest], is_counted[checked] = False, True
    checked = checked[(damages[checked] > NO_DAMAGE) & np.isfinite(damages[checked])]
    if checked.size and not is_counted.all():
        ratios = damages[checked] / np.maximum(estimates[checked], NO_DAMAGE)
        usual = np.clip(np.median(ratios), 0.5, 2)
        damages[~is_counted] *= usual
        error = float(np.quantile(abs(ratios / usual - 1), 0.95))
    return DamageMap(np.where(damages < NO_DAMAGE, 0.0, damages), is_counted, error)
