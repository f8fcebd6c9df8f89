"""The hazard from the samples that fail within a period.

Those are counted in their own right, until their number has the target CoV. A period that holds
very few of the failures so far, such as one flight, is widened about its middle, and its share is
then taken as even. The wider span must agree with every narrower one, so it does not reach across a
jump in the distribution.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fatrel.kernels.arrays import Floats
from fatrel.probability.empirical import Empirical
from fatrel.probability.intervals import interval_of_cov
from fatrel.probability.mixture import Mixture
from fatrel.problems.problem import ScalarProblem
from fatrel.solvers.analyses.service.risk_curve import BUSY_SHARES, Chance, RiskCurve
from fatrel.solvers.conditioning.means import weighted_means
from fatrel.solvers.conditioning.scores import Scorer
from fatrel.solvers.conditioning.solver import proposal_for
from fatrel.solvers.core.counted_outcome import CountedOutcome
from fatrel.solvers.core.invalid_outcomes import with_nan_settled
from fatrel.solvers.core.lives import Lives
from fatrel.solvers.core.sampling import Budget, plan_for
from fatrel.solvers.core.solution import RunContext
from fatrel.solvers.core.streams import Stream
from fatrel.solvers.importance.adaptive import sample_adaptively, weighted_sample

# Half-widths, as shares of the cycles, from narrow to wide.
_WIDENINGS = 0.15 / 1.4 ** np.arange(36)[::-1]
# The most of pf, or of the reliability, in a widened span. Its bias is the square of that over 24.
_WIDEST_SHARE = 0.25
_AGREEMENT = 4.0  # standard errors
_FEW_HITS = 25  # with fewer, a span's own error is too uncertain to plan by
_DEFAULT_COV = 0.01  # how far a span is widened when the solver has no target
_KEPT_LIVES = 2**22  # a bound on memory
_CHUNK = 16_384
_LEARNING = Budget("random", 400_000, 0.03)  # of a proposal for further cycles
_WORTH_LEARNING = 2_000_000  # samples; if a sample at hand needs more, a proposal is learnt
_MOST_PROPOSALS = 12
_MARGIN = 1.2  # on the samples that a smaller run predicts


@dataclass
class SampledRisk(RiskCurve):
    """
    Attributes
    ----------
    period
        That of the hazard, or None for pf.
    target_cov, most
        The run stops at either. With no target it draws no more than the solver did.
    is_plain
        Whether it must do without importance sampling.
    samples
        Those at hand. Each value comes from the one that gives it most precisely.
    """

    problem: ScalarProblem
    period: float | None
    target_cov: float | None
    most: int
    is_plain: bool
    run: RunContext
    samples: list[Lives] = field(default_factory=list)
    _proposals: int = 0
    _chunks: int = 0

    is_continuous = True

    def busy_times(self, last: float) -> list[float]:
        times = []
        for lives in self.samples[:1] + self.samples[1:][-1:]:
            if (failed := (lives.values > 0) & (lives.values <= last)).any():
                weights = None if lives.weights is None else lives.weights[failed]
                sample = Empirical.of(lives.values[failed], weights)
                times += sample.quantile(np.array(BUSY_SHARES)).tolist()
        return times

    def scan(self, cycles: Sequence[float]) -> list[Chance | None]:
        return [each if each and each.cov**-2 >= _FEW_HITS else None for each in self._best(cycles)]

    def at(self, cycles: Sequence[float], limit: float | None = None) -> list[Chance | None]:
        if min(cycles) <= (survived := self.problem.evidence.survived):
            later = [time for time in cycles if time > survived]
            found = dict(zip(later, self.at(later, limit) if later else [], strict=True))
            return [found.get(time, Chance(0.0, (0.0, 0.0))) for time in cycles]
        target, has_learnt = self.target_cov or 0.0, False
        for _ in range(4):
            covs, sources = self._covs(cycles)
            worst = int(covs.argmax())
            if covs[worst] <= target or (limit and self._is_far(cycles, limit)):
                break
            source = sources[worst]
            needed = self._needed(source, float(covs[worst]))
            if (
                not self.is_plain
                and not has_learnt
                and (source is None or needed > self.problem.affordable(_WORTH_LEARNING))
            ):
                has_learnt = True
                if self._learn(np.array(cycles)[covs > target]):
                    continue
            size = int(min(needed, self.most - self.calls))
            size = min(size, _KEPT_LIVES) if source and source.weights is not None else size
            if size <= (source.samples if source else 0) or (
                has_learnt and covs[worst] == math.inf
            ):
                break
            proposal = source.proposal if source else None
            if self.problem.evidence:
                self.samples.append(self._conditional(proposal, size))
            else:
                self.samples.append(
                    self._weighted(proposal, size) if proposal else self._plain(size)
                )
            self.calls += size
        return self._best(cycles)

    def _is_far(self, cycles: Sequence[float], limit: float) -> bool:
        return all(
            each and each.value and abs(math.log(each.value / limit)) > 2 * _AGREEMENT * each.cov
            for each in self.scan(cycles)
        )

    def _needed(self, source: Lives | None, cov: float) -> float:
        if source is None or not self.target_cov:
            return self.most if not self.target_cov else min(self.most, 2**18)
        return _MARGIN * source.samples * (min(cov, 1.0) / self.target_cov) ** 2

    def _learn(self, cycles: Floats) -> bool:
        budget = _LEARNING.at_most((self.most - self.calls) // 2)
        if self._proposals == _MOST_PROPOSALS or self.most - self.calls < 2:
            return False
        self._proposals += 1
        starts = cycles - (self.period or 0.0)
        aimed = replace(self.problem, cycles=tuple(np.union1d(cycles, starts[starts > 0]).tolist()))
        if aimed.evidence:
            scorer = Scorer.of(aimed, [aimed.outcome], self.run.seed)
            proposal = proposal_for(aimed, scorer, 3 * budget.samples)
            self.samples.append(self._conditional(proposal, budget.samples // 4))
            self.calls += scorer.counted.calls + budget.samples // 4
            return True
        sampled = sample_adaptively(aimed, budget, self.run)
        self.samples.append(sampled.lives)
        self.calls += sampled.points
        return True

    def _weighted(self, proposal: Mixture, size: int) -> Lives:
        counted, first = CountedOutcome.of(self.problem, self.run.seed), self._chunks

        def draw(chunk: int) -> Floats:
            count = min(_CHUNK, size - chunk * _CHUNK)
            sample = weighted_sample(counted, proposal, count, Stream.HAZARD + first + chunk)
            return np.array([with_nan_settled(self.problem, sample.outcomes), sample.weights])

        self._chunks += -(-size // _CHUNK)
        lives, weights = np.hstack(list(self.run.executor.local.map(draw, self._chunks - first)))
        return Lives(lives, size, weights, proposal)

    def _conditional(self, proposal: Mixture | None, size: int) -> Lives:
        scorer = Scorer.of(self.problem, [self.problem.outcome], self.run.seed)
        budget, first = Budget("random", max(size, 1), None), Stream.HAZARD + self._chunks
        self._chunks += size
        total = weighted_means(
            scorer,
            lambda values: values[:0],
            proposal,
            budget,
            self.run,
            first_chunk=first,
            keeps_points=False,
        )
        _, lives, weights = total.sample()
        lives, scale_cov = with_nan_settled(self.problem, lives), total.effective_samples**-0.5
        return Lives(lives, lives.size, weights, proposal, scale_cov=scale_cov)

    def _plain(self, size: int) -> Lives:
        """The points of `mcs`, of which only the shortest lives are kept."""
        plan, end = plan_for("random", size), math.inf
        sampler = plan.sampler(self.problem.space, [self.problem.outcome], self.run.seed)

        def draw(chunk: int) -> Floats:
            lives = with_nan_settled(self.problem, sampler(chunk)[0])
            return lives[lives <= end]

        if size > _KEPT_LIVES:
            end = float(np.quantile(draw(0), _KEPT_LIVES / size, method="lower"))
            end = min(np.nextafter(end, 0.0), np.finfo(float).max)
        lives = np.concatenate(list(self.run.executor.local.map(draw, plan.chunks)))
        return Lives(lives, size, end=end)

    def _covs(self, cycles: Sequence[float]) -> tuple[Floats, list[Lives | None]]:
        """The least CoV at each time, and the sample that has it: the last of any that tie."""
        if not self.samples:
            return np.full(len(cycles), math.inf), [None] * len(cycles)
        latest = self.samples[::-1]
        covs = np.array([self._estimates(lives, np.array(cycles))[1] for lives in latest])
        # A sample that has barely hit a span can look precise by chance.
        ranks = np.where(covs**-2 >= _FEW_HITS, covs, np.where(np.isnan(covs), math.inf, 1e9))
        best = ranks.argmin(axis=0)
        least = np.nan_to_num(covs[best, np.arange(len(cycles))], nan=math.inf, posinf=math.inf)
        return least, [latest[at] for at in best]

    def _best(self, cycles: Sequence[float]) -> list[Chance | None]:
        pairs = zip(cycles, self._covs(cycles)[1], strict=True)
        return [self._chance(lives, time) if lives else None for time, lives in pairs]

    def _chance(self, lives: Lives, cycles: float) -> Chance | None:
        value, cov, whole = (float(x[0]) for x in self._estimates(lives, np.array([cycles])))
        if math.isnan(cov):
            return None
        if value:
            return Chance(value, interval_of_cov(value, cov), cov, whole)
        # Where no sample has hit a span, the best of them bounds it.
        blind = [s for s in self.samples if cycles <= s.end and not self._hits(s, cycles)]
        unseen = min(each.unseen for each in (lives, *blind))
        return Chance(value, (0.0, min(unseen / whole, 1.0)), cov, whole)

    def _hits(self, lives: Lives, cycles: float) -> bool:
        return bool(self._estimates(lives, np.array([cycles]))[0][0])

    def _estimates(self, lives: Lives, cycles: Floats) -> tuple[Floats, Floats, Floats]:
        """The values, their CoV, which is NaN where it cannot tell, and the reliability before."""
        period = self.period or math.inf
        starts = np.where(cycles > period, cycles - period, -math.inf)
        rarer, survives = lives.rarer_side(starts)
        with np.errstate(all="ignore"):
            whole = np.where(survives, rarer.mean, 1 - rarer.mean)
            failing, cov = self._failing(lives, starts, cycles, rarer.mean)
            hazard = np.minimum(failing / whole, 1.0)
            # Where few parts are left, the failures are a share of those that were sampled.
            among_few = np.sqrt(abs(cov**2 - rarer.cov**2))
            cov = np.hypot(cov, lives.scale_cov)
            cov = np.maximum(np.where(survives & (failing > 0), among_few, cov), 1 / lives.samples)
        return hazard, np.where((whole > 0) & (cycles <= lives.end), cov, math.nan), whole

    def _failing(
        self, lives: Lives, starts: Floats, cycles: Floats, rarer: Floats
    ) -> tuple[Floats, Floats]:
        """The probability of each period and its CoV, from the narrowest span that is precise."""
        exact = lives.between(starts, cycles)
        if self.period is None:
            return exact.mean, exact.cov
        middle = cycles - self.period / 2
        reach = np.outer(_WIDENINGS, middle)
        wide = lives.between(middle - reach, middle + reach)
        shares = np.vstack([np.ones(cycles.size), self.period / (2 * reach)])
        values, covs = shares * np.vstack([exact.mean, wide.mean]), np.vstack([exact.cov, wide.cov])
        is_allowed = (reach > self.period / 2) & (starts > 0) & (middle + reach <= lives.end)
        is_allowed = np.vstack([cycles > 0, is_allowed & (wide.mean <= _WIDEST_SHARE * rarer)])
        # A narrower span's error is judged by the hits that it should have had.
        errors = values * covs / np.sqrt(shares / shares[:, None])
        is_narrower = np.tri(len(shares), k=-1, dtype=bool).T[..., None] & is_allowed[:, None]
        has_hits = (covs**-2 * shares / shares[:, None] >= _FEW_HITS) | (
            covs[:, None] ** -2 >= _FEW_HITS
        )
        errors = np.maximum(errors, np.nan_to_num(values * covs)[:, None])
        differs = is_narrower & has_hits & (abs(values - values[:, None]) > _AGREEMENT * errors)
        is_allowed &= ~np.logical_or.accumulate(differs.any(axis=0) & is_allowed)
        enough = np.maximum(covs, self.target_cov or _DEFAULT_COV)
        chosen = np.where(is_allowed, enough, math.inf).argmin(axis=0), np.arange(cycles.size)
        return values[chosen], covs[chosen]
