"""Which shard and which worker gets each run, so that runs with the same flow follow one another in one process."""

import re
from collections import deque
from collections.abc import Hashable, Iterable, Sequence

from tankcfd.studies.sweep.quantities import as_text
from tankcfd.studies.sweep.sampling import Plan, count_runs

# Only a guess at what is worth keeping together. The flow cache itself decides what may be reused.
_LEAVES_FLOW_ALONE = re.compile(
    r"(kinetics|temperature|time|numerics|output|title|filter)\b"
    r"|.*\.(concentration|initial|load|diffusivity|kla|setpoint|saturation|alpha|beta|flux|film|parameters)(\.|$)"
    r"|.*\.carriers\.[^.]+\.(?!at\b)"
)


def flow_groups(plan: Plan) -> list[list[int]]:
    """The runs, grouped by the values that may change the flow."""
    columns = [list(map(as_text, values)) for path, values in plan.items() if not _LEAVES_FLOW_ALONE.match(path)]
    groups: dict[tuple[str, ...], list[int]] = {}
    for run in range(count_runs(plan)):
        groups.setdefault(tuple(column[run] for column in columns), []).append(run)
    return list(groups.values())


def share_of(groups: Sequence[list[int]], shard: int, shards: int) -> list[list[int]]:
    """An equal share of the runs. Groups are dealt in turn, so each shard gets cheap ones and dear ones."""
    each, extra = divmod(sum(map(len, groups)), shards)
    first = shard * each + min(shard, extra)
    last, passed, share = first + each + (shard < extra), 0, []
    for group in (group for turn in range(min(shards, len(groups))) for group in groups[turn::shards]):
        if part := group[max(0, first - passed) : max(0, last - passed)]:
            share.append(part)
        passed += len(group)
    return share


class Dealer:
    """A worker takes a whole group. When none is left, it takes half of the largest that another still has."""

    def __init__(self, groups: Iterable[list[int]]) -> None:
        self._waiting = deque(filter(None, groups))
        self._hands: dict[Hashable, deque[int]] = {}
        self.left = sum(map(len, self._waiting))

    def next_run(self, worker: Hashable) -> int | None:
        if not self.left:
            return None
        hand = self._hands.setdefault(worker, deque())
        if not hand and self._waiting:
            hand.extend(self._waiting.popleft())
        elif not hand:
            fullest = max(self._hands.values(), key=len)
            hand.extendleft([fullest.pop() for _ in range((len(fullest) + 1) // 2)])
        self.left -= 1
        return hand.popleft()

    def put_back(self, run: int) -> None:
        self._waiting.appendleft([run])
        self.left += 1
