"""The chains that are still to run: what goes into the next batch, and what is tried again."""

import itertools
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Sequence

from webest.recipe import Recipe, chain_id
from webest.sweep.messages import Chain, Fault
from webest.sweep.plan import Family, Lane, Plan, lane_of

STRIKES = 3
_MOST_IN_A_BATCH = 2000
_MEMORY = 0.8  # the weight that earlier timings keep at each report


class Backlog:
    """Chains wait in one queue for each reservation of memory, the costliest first."""

    def __init__(self, plan: Plan, checkpoint: Callable[[str], bytes | None] | None = None) -> None:
        self.plan, self.checkpoint = plan, checkpoint
        self.waiting: Counter[int] = Counter()  # by reservation
        self.estimates: defaultdict[Lane, float] = defaultdict(float)  # of all that is unfinished
        families = defaultdict(list)
        self.met: set[str] = set()  # the families whose other chains are skipped
        self.queued: Counter[str] = Counter()  # by family
        for digest, family in sorted(plan.families.items(), key=lambda item: -item[1].seconds):
            if family.missing:
                families[family.lane.reservation].append(family)
                self.queued[digest] = family.left
                self.waiting[family.lane.reservation] += family.left
                self.estimates[family.lane] += family.left * family.seconds
        self.open = self.queued.copy()  # These are queued or under way.
        self.unfinished = self.waiting.total()
        self.fresh = {memory: self._chains(listed) for memory, listed in families.items()}
        self.returned: defaultdict[int, deque[Chain]] = defaultdict(deque)
        self.timings: dict[Lane, tuple[float, float]] = {}  # measured and estimated seconds

    def _chains(self, families: Iterable[Family]) -> Iterator[Chain]:
        for family in families:
            recipe = self.plan.recipe(family)
            for seed in itertools.chain(*family.missing):
                if recipe.family in self.met:
                    break
                saved = self.checkpoint and self.checkpoint(chain_id(recipe.family, seed))
                yield Chain(recipe, seed, saved)

    def _ratio(self, lane: Lane) -> float | None:
        measured, estimated = self.timings.get(lane, (0, 0))
        return measured / estimated if estimated else None

    @property
    def seconds_left(self) -> float:
        """Core-seconds for all that is unfinished, by the times measured so far."""
        return sum(max(left, 0) * (self._ratio(lane) or 1) for lane, left in self.estimates.items())

    def take(self, reservation: int, seconds: float, actors: int) -> list[Chain]:
        """Just over so many seconds of the largest chains that fit, or else a fair share."""
        memory = max((m for m, n in self.waiting.items() if n and m <= reservation), default=None)
        if memory is None:
            return []
        most = min(_MOST_IN_A_BATCH, self.waiting[memory] // (2 * actors) + 1)
        returned = self.returned[memory]
        batch: list[Chain] = []
        recipe: Recipe | None = None
        filled = 0.0
        while len(batch) < most and filled < seconds:
            chain = returned.popleft() if returned else next(self.fresh[memory])
            if chain.recipe is not recipe:
                recipe = chain.recipe
                ratio = self._ratio(lane_of(recipe))
                each = recipe.cost.seconds * ratio if ratio else float("inf")
            # A chain that has been in trouble runs alone, so that blame is clear.
            cost = float("inf") if chain.attempts else each
            if batch and cost > seconds:
                returned.appendleft(chain)
                break
            batch.append(chain)
            self.queued[recipe.family] -= 1
            filled += cost
        self.waiting[memory] -= len(batch)
        return batch

    def give_back(self, chains: Sequence[Chain]) -> None:
        for chain in reversed(chains):
            if chain.recipe.family not in self.met:
                memory = lane_of(chain.recipe).reservation
                self.returned[memory].appendleft(chain)
                self.waiting[memory] += 1
                self.queued[chain.recipe.family] += 1

    def skip(self, digest: str) -> None:
        """Wait for no more of a family, not even for those of its chains that are under way."""
        family = self.plan.families[digest]
        memory, returned = family.lane.reservation, self.returned[family.lane.reservation]
        self._close(digest, self.open[digest])
        self.met.add(digest)
        self.waiting[memory] -= self.queued.pop(digest, 0)
        self.returned[memory] = deque(c for c in returned if c.recipe.family != digest)

    def _close(self, digest: str, chains: int) -> None:
        if digest not in self.met:
            family = self.plan.families[digest]
            self.open[digest] -= chains
            self.unfinished -= chains
            self.estimates[family.lane] -= chains * family.seconds

    def finish(self, timed: Iterable[tuple[Chain, float]]) -> None:
        totals: defaultdict[Lane, list[float]] = defaultdict(lambda: [0.0, 0.0])
        for _, group in itertools.groupby(timed, key=lambda pair: id(pair[0].recipe)):
            chains, seconds = zip(*group, strict=True)
            total = totals[lane_of(chains[0].recipe)]
            total[0] += sum(seconds)
            total[1] += len(chains) * chains[0].recipe.cost.seconds
            self._close(chains[0].recipe.family, len(chains))
        for lane, (measured, estimated) in totals.items():
            before = self.timings.get(lane, (0, 0))
            self.timings[lane] = _MEMORY * before[0] + measured, _MEMORY * before[1] + estimated

    def blame(self, chain: Chain, fault: Fault) -> bool:
        """Queue a chain again after a fault; or give it up, and return True."""
        chain = chain._replace(attempts=chain.attempts + 1, strikes=chain.strikes + fault.strikes)
        if chain.strikes < STRIKES or chain.recipe.family in self.met:
            self.give_back([chain])
            return False
        self._close(chain.recipe.family, 1)
        return True
