"""The inner loop of front tracking. It runs as it stands, and Numba compiles it as it stands.

The flux is a polygon, and a state is the number of one of its corners, called a level. A front is
a jump between two levels that moves at the slope of their chord. The fronts form a doubly linked
list from left to right, and a heap holds the times at which neighbours will meet.

Several fronts that meet at once are met in pairs, with no time in between. That ends, whatever
the round-off, because each meeting lowers the total variation or else the number of fronts.
"""

import heapq
import math
from typing import Any, NamedTuple

# The two ends of an interval are fronts that stand still. These are their numbers.
LEFT_END, RIGHT_END = 0, 1
NO_LEVEL = -1
FINISHED, TOO_MANY_FRONTS, PILES_UP = 0, 1, 2

# A heap of (time, front, next front): a list, or in compiled code an `ArrayHeap`.
Meetings = Any


class Polygon(NamedTuple):
    """The flux, with room for its convex and concave hulls.

    The levels are halved again and again into blocks. In a block of 2^(depth + 1) levels,
    ``inward[concave, depth, i]`` is the next corner on the hull of the levels from i to the
    block's middle. Any two levels lie in the two halves of one block, so the hull between them
    is made of two such chains and a bridge.
    """

    levels: Any
    values: Any
    turns: Any  # The levels at which the flux starts or stops rising or falling.
    inward: Any
    linked: Any  # [concave, middle]: whether that block's chains are filled in.


class Fronts(NamedTuple):
    """Every front that has ever lived. `count` holds one number: how many those are."""

    count: Any
    origin: Any
    born: Any
    died: Any
    speed: Any
    left: Any
    right: Any
    before: Any
    after: Any
    lap: Any  # On a ring, what to add to the position of the next front; not 0 for the last one.


class Ends(NamedTuple):
    """The states beyond the two ends, and a record of those that have stood just inside them."""

    inflow: Any  # [end]: the given level, or NO_LEVEL.
    facing: Any  # [end, level inside]: the level beyond, if none is given.
    change_time: Any
    change_end: Any
    change_level: Any
    seen: Any  # [end, level]: whether a front has left, with that level behind it.


def chord(flux: Polygon, a: int, b: int) -> float:
    """Return the speed of a jump between two levels."""
    return (flux.values[b] - flux.values[a]) / (flux.levels[b] - flux.levels[a])


def link_half(flux: Polygon, concave: int, depth: int, middle: int, outward: int) -> None:
    """Fill in the chains of the half block that lies above (outward = 1) or below the middle."""
    first = middle if outward > 0 else middle - 1
    size = min(1 << depth, len(flux.levels) - middle) if outward > 0 else 1 << depth
    # On the way to the middle, the slopes of a convex hull fall from above and rise from below.
    falling = -outward if concave else outward
    flux.inward[concave, depth, first] = first
    for level in range(first + outward, first + outward * size, outward):
        corner = level - outward
        while corner != first:
            beyond = flux.inward[concave, depth, corner]
            if falling * (chord(flux, level, corner) - chord(flux, corner, beyond)) > 0:
                break
            corner = beyond
        flux.inward[concave, depth, level] = corner


def add_front(
    flux: Polygon, fronts: Fronts, before: int, a: int, b: int, x: float, t: float
) -> int:
    """Start a front from level `a` to level `b`, to the right of the front `before`."""
    new, after = fronts.count[0], fronts.after[before]
    fronts.count[0] = new + 1
    fronts.origin[new], fronts.born[new], fronts.died[new] = x, t, math.inf
    fronts.left[new], fronts.right[new], fronts.speed[new] = a, b, chord(flux, a, b)
    fronts.before[new], fronts.after[new] = before, after
    fronts.after[before] = new
    fronts.before[after] = new
    return new


def remove_front(fronts: Fronts, front: int, t: float) -> None:
    """End the life of a front."""
    fronts.died[front] = t
    fronts.after[fronts.before[front]] = fronts.after[front]
    fronts.before[fronts.after[front]] = fronts.before[front]


def open_jump(
    flux: Polygon, fronts: Fronts, before: int, a: int, b: int, x: float, t: float
) -> None:
    """Solve the Riemann problem from `a` to `b`, at a constant cost for each new front."""
    if abs(a - b) > 1:
        concave = int(a > b)
        depth = int(math.log2(a ^ b))
        middle = max(a, b) >> depth << depth
        if not flux.linked[concave, middle]:
            link_half(flux, concave, depth, middle, 1)
            link_half(flux, concave, depth, middle, -1)
            flux.linked[concave, middle] = True
        while True:
            past_a, past_b = flux.inward[concave, depth, a], flux.inward[concave, depth, b]
            speed = chord(flux, a, b)
            slow = speed if past_a == a else chord(flux, a, past_a)
            fast = speed if past_b == b else chord(flux, past_b, b)
            split_left, split_right = slow < speed, fast > speed
            if split_left and split_right:
                # One chain may hide the other's corner. The edge that is outermost at the middle
                # of the block is on the hull (Overmars and van Leeuwen).
                rise = flux.values[b] - flux.values[a]
                rise += fast * (flux.levels[middle] - flux.levels[b])
                rise -= slow * (flux.levels[middle] - flux.levels[a])
                split_left = rise <= 0 if concave else rise >= 0
            if split_left:
                before = add_front(flux, fronts, before, a, past_a, x, t)
                a = past_a
            elif split_right:
                add_front(flux, fronts, before, past_b, b, x, t)
                b = past_b
            else:
                break
    if a != b:
        add_front(flux, fronts, before, a, b, x, t)


def position(fronts: Fronts, front: int, t: float) -> float:
    """Return where a front is at a time."""
    return fronts.origin[front] + fronts.speed[front] * (t - fronts.born[front])


def foresee(fronts: Fronts, meetings: Meetings, front: int, now: float, stop: float) -> None:
    """Note when a front meets the next one, if it does before `stop`."""
    after = fronts.after[front]
    closing = fronts.speed[front] - fronts.speed[after]
    if closing > 0:
        gap = position(fronts, after, now) + fronts.lap[front] - position(fronts, front, now)
        if gap < closing * (stop - now):
            heapq.heappush(meetings, (now + max(gap, 0.0) / closing, front, after))


def collide(flux: Polygon, fronts: Fronts, front: int, t: float) -> int:
    """Replace a front and the next by what comes of them, and return the last of those."""
    before, other = fronts.before[front], fronts.after[front]
    after, x = fronts.after[other], position(fronts, front, t)
    a, between, b = fronts.left[front], fronts.right[front], fronts.right[other]
    remove_front(fronts, front, t)
    remove_front(fronts, other, t)
    if (a < between) == (between < b):
        add_front(flux, fronts, before, a, b, x, t)
    else:
        open_jump(flux, fronts, before, a, b, x, t)
    last = fronts.before[after]
    fronts.lap[last] = fronts.lap[front] + fronts.lap[other]
    return last


def godunov_level(flux: Polygon, end: int, inside: int, beyond: int) -> int:
    """Return the level that stands just inside an end: that of Godunov's flux, nearest `inside`."""
    takes_least = (beyond < inside) == (end == LEFT_END)
    sign = 1.0 if takes_least else -1.0
    best = inside
    for index in range(len(flux.turns) + 1):
        level = flux.turns[index] if index < len(flux.turns) else beyond
        if min(inside, beyond) <= level <= max(inside, beyond):
            gain = sign * (flux.values[best] - flux.values[level])
            if gain > 0 or (gain == 0 and abs(level - inside) < abs(best - inside)):
                best = level
    return best


def let_in(
    flux: Polygon, fronts: Fronts, ends: Ends, meetings: Meetings, end: int, t: float, stop: float
) -> int:
    """Start the fronts that enter through an end."""
    inside = fronts.right[end] if end == LEFT_END else fronts.left[end]
    beyond = ends.facing[end, inside] if ends.inflow[end] == NO_LEVEL else ends.inflow[end]
    if beyond == NO_LEVEL:
        return PILES_UP
    level = godunov_level(flux, end, inside, beyond)
    if end == LEFT_END:
        neighbour = fronts.after[end]
        open_jump(flux, fronts, end, level, inside, fronts.origin[end], t)
        fronts.right[end] = level
        foresee(fronts, meetings, fronts.before[neighbour], t, stop)
    else:
        neighbour = fronts.before[end]
        open_jump(flux, fronts, neighbour, inside, level, fronts.origin[end], t)
        fronts.left[end] = level
        foresee(fronts, meetings, neighbour, t, stop)
    return FINISHED


def let_out(fronts: Fronts, ends: Ends, end: int, t: float) -> None:
    """Remove the front that has reached an end."""
    if end == LEFT_END:
        leaving = fronts.after[end]
        fronts.right[end] = behind = fronts.right[leaving]
    else:
        leaving = fronts.before[end]
        fronts.left[end] = behind = fronts.left[leaving]
    remove_front(fronts, leaving, t)
    ends.seen[end, behind] = True


def track(
    flux: Polygon,
    fronts: Fronts,
    ends: Ends,
    jumps: Any,
    states: Any,
    meetings: Meetings,
    ring: bool,
    stop: float,
) -> int:
    """Follow step data until `stop`. `fronts` holds the two ends, and room for more.

    `meetings` is empty. It grows by at most one entry for each front of the data, each
    collision and each change at an end.
    """
    # One Riemann problem makes fewer fronts than there are levels.
    most = len(fronts.origin) - 2 * len(flux.levels)
    for i in range(len(jumps)):
        open_jump(flux, fronts, fronts.before[RIGHT_END], states[i], states[i + 1], jumps[i], 0.0)
        if fronts.count[0] > most:
            return TOO_MANY_FRONTS
    if ring:
        fronts.lap[fronts.before[RIGHT_END]] = fronts.origin[RIGHT_END] - fronts.origin[LEFT_END]
        remove_front(fronts, LEFT_END, 0.0)
        remove_front(fronts, RIGHT_END, 0.0)
    # The last entry of the heap marks the end of the run.
    heapq.heappush(meetings, (stop, -1, -1))
    first = RIGHT_END + 1 if ring else LEFT_END
    for front in range(first, fronts.count[0]):
        foresee(fronts, meetings, front, 0.0, stop)

    status, change = FINISHED, 0
    while status == FINISHED:
        if fronts.count[0] > most:
            return TOO_MANY_FRONTS
        t, front, other = heapq.heappop(meetings)
        if change < len(ends.change_time) and ends.change_time[change] <= t:
            heapq.heappush(meetings, (t, front, other))
            t, end = ends.change_time[change], ends.change_end[change]
            ends.inflow[end] = ends.change_level[change]
            status = let_in(flux, fronts, ends, meetings, end, t, stop)
            change += 1
            continue
        if front < 0:
            break
        if fronts.died[front] < math.inf or fronts.after[front] != other:
            continue
        if front == LEFT_END or other == RIGHT_END:
            end = LEFT_END if front == LEFT_END else RIGHT_END
            let_out(fronts, ends, end, t)
            status = let_in(flux, fronts, ends, meetings, end, t, stop)
        else:
            before = fronts.before[front]
            last = collide(flux, fronts, front, t)
            foresee(fronts, meetings, before, t, stop)
            foresee(fronts, meetings, last, t, stop)
    return status
