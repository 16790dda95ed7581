"""Looks for rare events that a sample would miss, and aims the next sample at them.

Scouts are drawn far wider than the sample, so they meet in a few hundred tries what it would meet once in a billion.
Where one has a large stake, the most likely way to such a stake is searched for, and its probability measured.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from maid.model.expr.operations import Array
from maid.solver.sampling.aim import FARTHEST_SCORE, Aim
from maid.solver.sampling.modes import Function, climb, covering
from maid.solver.sampling.poles import has_pole

SCOUT_SDS = (1.0, 2.0, 3.5, 3.5)  # at 3.5, one scout in twelve is out at one in a million
# A stake is out of the ordinary at this many times what plain scouts meet.
EXTRAORDINARY = 4
# It is suspect if one sample with it would move the estimate by 2 errors. Or by a tenth of one, where the ordinary
# stakes come to so few errors that rare ones must be what makes the error.
SUSPECT, SUSPECT_ALONE, FEW_ERRORS = 2.0, 0.1, 16
# Where a search is dear, a stake must be this much larger to be worth one.
DEAR_FACTOR = 16
# A sample needs aiming if what it expects to meet fewer than 4 times adds over 2 errors. Its own error cannot be
# trusted either if what it meets fewer than 128 times carries a twentieth of all the stakes; or half, once it is aimed.
UNSEEN_HITS, UNSEEN_ERRORS = 4, 2.0
FEW_HITS, FEW_SHARE, FEW_SHARE_AIMED = 128, 0.05, 0.5
# Where rare stakes make the error, one may have been met by a fluke, and be far overrated. This is the chance of that.
FLUKE = 1e-4
# The stakes in the last two shells of the tail show what lies beyond. Each shell is 150 times rarer than the last.
SHELLS = (6.9, 7.58, FARTHEST_SCORE)
UNBOUNDED_RATIO = 0.7  # where they fall more slowly than this, the rest cannot be told from an infinite sum
PLAIN_SHARE = 0.5  # of an aimed sample, which keeps every weight under 2 times what it was
_NEGLIGIBLE = 0.05  # of an error
_TELLING_DIMENSIONS = 3  # up to here, the scouts' own weights are even enough to measure what they meet
_AIMED_ERROR = 0.01  # what an aimed sample should achieve, as a share of the rare stakes
_LUMP = 0.002  # one sample that brings this share of them is too seldom met to be counted on
_NEIGHBOURS_SD = 1.6  # wide enough to reach the next way, and narrow enough to measure it
_SAMPLES_PER_DIMENSION = 4
_SPARE_SHARE = 0.25  # spread evenly over the parts, since one that met nothing so far may yet cover something
# Bounds on the work of a search, which takes about a second where it is needed in full.
_CLIMBERS, _PASSES, _ROUNDS, _GUIDED_ROUNDS, _FITS, _MEASURED, _MOST_PARTS = 6, 4, 24, 48, 3, 2048, 32


@dataclass(frozen=True)
class Ground:
    """What is scouted. `stakes` gives the log of how far a sample lies from the estimate, in units of its error.

    `margins` gives, for each of some conditions, a number that is below 0 where it holds. `cuts` has the uniforms at
    which a finite variable changes state, by dimension. Both lead to events that are rare without being far out.
    """

    dimensions: int
    stakes: Function
    margins: Callable[[Array], Array] = lambda scores: scores[:0]
    divisors: Callable[[Array], Array] = lambda scores: scores[:0]
    cuts: dict[int, Array] = field(default_factory=dict)
    dear: bool = False  # whether a search would take many times as long as the solve
    plain_types: bool = False  # whether there are types, and they are not aimed yet, though the points may be
    slow: bool = False  # whether each scout has a large table of his own

    @property
    def measured(self) -> int:
        """How many samples measure an aim. In a few dimensions a quarter of the usual number will do."""
        return _MEASURED // 4 if self.slow and self.dimensions <= _TELLING_DIMENSIONS else _MEASURED


@dataclass(frozen=True)
class Finding:
    """`aim` covers what the sample would miss, if anything. `mean` is that of the stakes.

    `beyond` has, by dimension, what lies past the farthest score, in errors: infinite if it may have no bound.
    """

    aim: Aim | None
    mean: float
    beyond: Array


class _Pool:
    """Samples from several aims, weighted as if from their mixture (Veach and Guibas's balance heuristic)."""

    def __init__(self, ground: Ground, rng: np.random.Generator) -> None:
        self.ground, self.rng, self.aims, self.counts = ground, rng, list[Aim](), list[int]()
        self.scores, self.stakes, self.log_masses = np.empty((ground.dimensions, 0)), np.empty(0), np.empty(0)

    def add(self, aim: Aim, count: int, scores: Array | None = None) -> None:
        if scores is None:
            scores = aim.scores(self.rng.normal(size=(self.ground.dimensions, count)), (np.arange(count) + 0.5) / count)
        weights = Aim.mixed([*self.aims, aim], [*self.counts, count]).log_weights(scores)
        self.aims.append(aim)
        self.counts.append(count)
        # The old samples' density gains one term, and need not be worked out again.
        kept = -np.logaddexp(-self.log_masses, np.log(count) - aim.log_weights(self.scores))
        self.log_masses = np.r_[kept, weights - np.log(sum(self.counts))]
        self.scores, self.stakes = np.c_[self.scores, scores], np.r_[self.stakes, self.ground.stakes(scores)]

    def add_neighbours(self, aim: Aim) -> None:
        """An event that can come about in one way often can in others like it, so scouts go out around it."""
        if self.ground.dimensions > 1:
            self.add(Aim(aim.means, np.full(aim.sds.shape, _NEIGHBOURS_SD), aim.shares), 2 * self.ground.measured)

    def total(self, log_values: Array) -> float:
        return float(np.exp(min(700, np.logaddexp.reduce(log_values + self.log_masses))))

    def excess(self, sampler: Aim, count: int, hits: float) -> float:
        """What the weighted stakes add above the level that `count` samples from `sampler` reach `hits` times."""
        weights = sampler.log_weights(self.scores)
        pulls = self.stakes + weights
        order = np.argsort(-pulls)
        reached = np.cumsum(np.exp(self.log_masses - weights)[order]) * count
        level = pulls[order[min(int(np.searchsorted(reached, hits)), len(order) - 1)]]
        return self.total(_above(pulls, level) - weights)

    def missed(self, cover: Aim, count: int, floor: float) -> Array:
        """The samples with most of the rare stakes that `count` from `cover` would hardly meet, if that is much."""
        stakes = _above(self.stakes, floor)
        whole = self.total(stakes)
        lumpy = stakes + cover.log_weights(self.scores) > np.log(_LUMP * count) + np.log(whole + 1e-300)
        stakes = np.where(lumpy, stakes, -np.inf)
        order = np.argsort(-stakes - self.log_masses)[: min(_CLIMBERS, int(lumpy.sum()))]
        return order if self.total(stakes) > _LUMP * whole else order[:0]

    def needs_aiming(self, sampler: Aim, count: int, full_count: int, alone: bool) -> bool:
        unseen, few = self.excess(sampler, count, UNSEEN_HITS), self.excess(sampler, full_count, FEW_HITS)
        plain = len(sampler.shares) == 1 or self.ground.plain_types
        share, least = FEW_SHARE if plain else FEW_SHARE_AIMED, _NEGLIGIBLE if alone else 1
        return unseen > (FLUKE if alone and plain else UNSEEN_ERRORS) or few > max(
            share * self.total(self.stakes), least
        )

    def beyond(self) -> Array:
        """What lies past the farthest score in each dimension, if the stakes go on falling as they do before it."""
        self._add_shells()
        found, shells = np.zeros(self.ground.dimensions), np.searchsorted(SHELLS, np.abs(self.scores), side="right")
        masses = np.exp(np.minimum(self.stakes + self.log_masses, 700))
        for dimension, (inner, outer, past) in enumerate(np.bincount(row, masses, 4)[1:] for row in shells):
            if outer + past > _NEGLIGIBLE:
                ratio = outer / inner if inner > outer else 1
                found[dimension] = outer * ratio / (1 - ratio) if ratio < UNBOUNDED_RATIO and past < outer else np.inf
        return found

    def _add_shells(self) -> None:
        """More samples in the far shells, along the dimensions in which a sample there has had much at stake."""
        far = np.abs(self.scores) > SHELLS[0]
        weighty = np.flatnonzero(far.any(axis=0) & (self.stakes + special.log_ndtr(-SHELLS[0]) > np.log(_NEGLIGIBLE)))
        if not weighty.size:
            return
        nearness = -np.sort(self.scores[:, weighty] ** 2, axis=0)[:-1].sum(axis=0) / 2
        sample = self.scores[:, weighty[np.argmax(self.stakes[weighty] + nearness)]]
        rows = np.flatnonzero(np.abs(sample) > SHELLS[0])
        # The other dimensions may or may not be needed where the sample had them, so both are tried.
        means = np.repeat([0 * sample, sample], len(rows), axis=0)
        means[np.arange(len(means)), np.tile(rows, 2)] = np.tile(np.sign(sample[rows]) * SHELLS[1], 2)
        self.add(Aim(means, np.ones(means.shape), np.full(len(means), 1 / len(means))), _MEASURED)


def wide_scores(dimensions: int, count: int, rng: np.random.Generator) -> Array:
    """Scouts, in equal runs for each of `SCOUT_SDS`. The first run is plain, and each is stratified."""
    run = count // len(SCOUT_SDS)
    strata = rng.permuted(np.broadcast_to(np.arange(run), (dimensions, len(SCOUT_SDS), run)), axis=2)
    return (special.ndtri((strata + rng.random(strata.shape)) / run) * np.array(SCOUT_SDS)[:, None]).reshape(
        dimensions, count
    )


def scout(ground: Ground, scouts: Array, sampler: Aim, count: int, full_count: int, seed: int) -> Finding:
    """Whether `count` samples from `sampler` are enough. For a first look, `full_count` is that of a full solve."""
    rng, aimed = np.random.default_rng(seed), len(sampler.shares) > 1
    pool = _Pool(ground, rng)
    pool.add(Aim.centred(ground.dimensions, *SCOUT_SDS), scouts.shape[1], scouts)
    if has_pole(ground.divisors, ground.stakes, scouts, pool.log_masses):
        return Finding(None, np.inf, np.full(ground.dimensions, np.inf))
    typical, ordinary = np.quantile(pool.stakes[: scouts.shape[1] // len(SCOUT_SDS)], [0.5, 0.98], method="lower")
    floor, alone = ordinary + np.log(EXTRAORDINARY), typical < np.log(FEW_ERRORS) and count == full_count
    suspect = (SUSPECT_ALONE if alone else SUSPECT) * (DEAR_FACTOR if ground.dear else 1)
    needs_aiming = functools.partial(pool.needs_aiming, sampler, count, full_count, alone)
    led = np.c_[_in_rare_states(ground, scouts, rng), _guided(ground, scouts, rng)]
    starts, stakes = np.c_[led, scouts], np.r_[ground.stakes(led) if led.size else [], pool.stakes]
    if aimed:
        pool.add(sampler, ground.measured)
        pool.add_neighbours(sampler)

    def target(scores: Array) -> Array:
        return _above(ground.stakes(scores), floor)

    parts: list[Aim] = []
    for done in range(2 if ground.dear else _PASSES):
        # A stretch is left out here: it would hide a scout for being far out in dimensions that do not matter.
        cover = _with_plain(_shifted(sampler), parts)
        pulls = _above(stakes, floor) + cover.log_weights(starts)
        # The error that stakes are measured in may be next to 0 only because the sample met none of them.
        error = max(1, _AIMED_ERROR * pool.total(_above(pool.stakes, floor))) if parts else 1
        suspects = np.flatnonzero(pulls > np.log(suspect * full_count) + np.log(error))
        chosen = starts[:, _varied(suspects, pulls, starts, rng) if suspects.size else []]
        chosen = np.c_[pool.scores[:, pool.missed(cover, count, floor) if parts or aimed else []], chosen][
            :, :_CLIMBERS
        ]
        telling = ground.dimensions <= _TELLING_DIMENSIONS and not alone and not (suspects < led.shape[1]).any()
        if not chosen.size or (telling and not parts and not needs_aiming()):
            break
        parts.append(_fitted(covering(target, _modes(target, cover, chosen, rng)), pool, floor))
        if needs_aiming():
            pool.add_neighbours(parts[-1])
        elif done:
            break
        # A scout that has been followed is not followed again.
        stakes[(starts[:, :, None] == chosen[:, None]).all(axis=0).any(axis=1)] = -np.inf
    needed = parts and needs_aiming()
    aim = _hedged(_refitted(Aim.mixed(parts, [1] * len(parts)), pool, floor)[0]) if needed else None
    return Finding(aim, pool.total(pool.stakes), pool.beyond())


def _hedged(aim: Aim) -> Aim:
    """With wider copies of its main parts, so that a way which the search overlooked still shows in the sample."""
    means = aim.means[:_CLIMBERS]
    wide = Aim(means, np.where(aim.moved, _NEIGHBOURS_SD, np.ones(means.shape)), np.full(len(means), 1 / len(means)))
    return Aim.mixed([aim, wide], [1 - _SPARE_SHARE, _SPARE_SHARE]) if aim.moved.sum() > 1 else aim


def with_aim(sampler: Aim, aim: Aim) -> Aim:
    """A sampler with more parts. Its first part, the plain one, keeps its share, and the rest divide the remainder."""
    old = [Aim(sampler.means[1:], sampler.sds[1:], sampler.shares[1:] / (1 - PLAIN_SHARE))] * (len(sampler.shares) > 1)
    return _with_plain(Aim(sampler.means[:1], sampler.sds[:1], np.ones(1)), [*old, aim])


def _with_plain(plain: Aim, parts: list[Aim]) -> Aim:
    return Aim.mixed([plain, *parts], [PLAIN_SHARE, *[(1 - PLAIN_SHARE) / max(1, len(parts))] * len(parts)])


def _shifted(sampler: Aim) -> Aim:
    return Aim(sampler.means, np.vstack([np.ones(sampler.sds[:1].shape), sampler.sds[1:]]), sampler.shares)


def _above(logs: Array, level: float) -> Array:
    """log(exp(logs) - exp(level)), and minus infinity where that is not positive."""
    with np.errstate(all="ignore"):
        return np.where(logs > level, logs + np.log1p(-np.exp(level - logs)), -np.inf)


def _in_rare_states(ground: Ground, scouts: Array, rng: np.random.Generator) -> Array:
    """Some scouts again, with every state of each finite variable equally likely."""
    narrow = {row: cuts for row, cuts in ground.cuts.items() if np.diff(cuts)[1:-1].min(initial=1) < 1 / FEW_HITS}
    moved = scouts[:, ::4].copy()
    for row, cuts in narrow.items():
        moved[row] = special.ndtri(rng.choice((cuts[1:] + cuts[:-1]) / 2, moved.shape[1]))
    return moved if narrow else moved[:, :0]


def _guided(ground: Ground, scouts: Array, rng: np.random.Generator) -> Array:
    """For each condition that no scout met, a place where it holds, if following its margin leads to one."""
    margins = ground.margins(scouts)
    unmet = np.flatnonzero((margins >= 0).all(axis=1) & (margins.min(axis=1) < margins.max(axis=1)))[: 4 * _CLIMBERS]
    if not unmet.size:
        return scouts[:, :0]

    def nearness(scores: Array) -> Array:
        own = ground.margins(scores)[unmet].reshape(len(unmet), len(unmet), -1)[np.diag_indices(len(unmet))]
        with np.errstate(all="ignore"):
            return np.where(own >= 0, -np.log(own + 1e-300), np.inf).ravel()

    found = climb(nearness, scouts[:, margins[unmet].argmin(axis=1)], rng, _GUIDED_ROUNDS, shrinking=False)
    return found[:, np.isposinf(nearness(found))]


def _varied(suspects: Array, pulls: Array, scores: Array, rng: np.random.Generator) -> Array:
    """The suspect that is likeliest for its stake, the one with the most at stake, and others at random."""
    likeliest = suspects[np.argmax(pulls[suspects] - (scores[:, suspects] ** 2).sum(axis=0) / 2)]
    chosen = [likeliest, suspects[pulls[suspects].argmax()], suspects[0], *rng.choice(suspects, _CLIMBERS - 3)]
    return np.unique(chosen)


def _modes(target: Function, cover: Aim, starts: Array, rng: np.random.Generator) -> Array:
    """The distinct places, uphill of the starts, that add most to the variance of a sample from `cover`."""

    def variance(scores: Array) -> Array:
        return 2 * target(scores) + cover.log_weights(scores) - (scores**2).sum(axis=0) / 2

    kept: list[Array] = []
    for mode in climb(variance, starts.clip(-FARTHEST_SCORE, FARTHEST_SCORE), rng, _ROUNDS).T:
        if all(np.linalg.norm(mode - other) > 1 for other in kept):
            kept.append(mode)
    return np.array(kept).T


def _fitted(aim: Aim, pool: _Pool, floor: float) -> Aim:
    """The cross-entropy method: sample from the aim and refit it, until the fit rests on enough samples."""
    for _ in range(_FITS):
        pool.add(aim, pool.ground.measured)
        aim, sound = _refitted(aim, pool, floor)
        if sound:
            break
    return aim


def _refitted(aim: Aim, pool: _Pool, floor: float) -> tuple[Aim, bool]:
    """Each part moves to the mean of the stakes that it covers, and gets their share."""
    logs, ratios = _above(pool.stakes, floor) + pool.log_masses, aim.log_ratios(pool.scores)
    if not np.isfinite(logs.max()):
        return aim, True
    masses = np.exp(logs - logs.max() + ratios - np.logaddexp.reduce(ratios, axis=0))
    totals, means, sound = masses.sum(axis=1), aim.means.copy(), True
    for part in np.flatnonzero(totals > 1e-12 * totals.max()):
        # A mean must rest on several samples for each dimension that it moves. Where a few outweigh the rest, the
        # weights are flattened, which makes a shorter step.
        free = aim.means[part] != 0
        for power in (1, 0.5, 0.25, 0.125):
            weights = (masses[part] / totals[part]) ** power
            if weights.sum() ** 2 / (weights**2).sum() > _SAMPLES_PER_DIMENSION * (2 + free.sum()):
                means[part, free] = pool.scores[free] @ weights / weights.sum()
                break
        sound &= power == 1 or totals[part] < _SPARE_SHARE * totals.max()
    kept = np.argsort(-totals, kind="stable")[:_MOST_PARTS]
    shares = totals[kept] / totals.sum() + _SPARE_SHARE / len(kept)
    return Aim(means[kept], aim.sds[kept], shares / shares.sum()), sound
