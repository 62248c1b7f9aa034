"""The best step of one interval's choices within their bounds: a quadratic program, by an active set.

Q is the quadratic model of welfare in (the choices' step, the step of the interval's first states, 1).
"""

from epiecon.jit import equation
from epiecon.model.symbols import Array, Flags
from epiecon.solvers.engine.planner.ddp.dense import add_row


@equation
def box_step(Q: Array, low: Array, high: Array, free: Flags, work: Array, law: Array) -> bool:
    """Fill `law` with the step's slopes in the states and, in its last column, the step itself.

    A choice that is pressed against a bound stays there. The others move toward their Newton point, and each
    that meets a bound on the way is fixed at it, so the model's welfare never falls. A fixed choice gets no
    feedback. Returns False if Q is not concave in the free choices.
    """
    count = low.size
    constant = Q.shape[1] - 1
    step = law.shape[1] - 1
    for c in range(count):
        slope = Q[c, constant]
        pressed = (low[c] >= 0.0 and slope <= 0.0) or (high[c] <= 0.0 and slope >= 0.0)
        free[c] = not pressed and low[c] < high[c]
        law[c, step] = 0.0
    for _ in range(count + 1):
        if not _newton_point(Q, free, law, work):
            return False
        share = 1.0
        blocking = -1
        for c in range(count):
            target = work[c, constant]
            bound = min(max(target, low[c]), high[c])
            if free[c] and bound != target:
                reachable = (bound - law[c, step]) / (target - law[c, step])
                if reachable < share:
                    share = reachable
                    blocking = c
        for c in range(count):
            law[c, step] += share * (work[c, constant] - law[c, step])
        if blocking < 0:
            break
        free[blocking] = False
    for c in range(count):
        for i in range(step):
            law[c, i] = work[c, count + i]
    return True


@equation
def _newton_point(Q: Array, free: Flags, law: Array, work: Array) -> bool:
    """Solve for the free choices by Gauss-Jordan elimination. Its pivots are positive if Q is concave."""
    count = free.size
    columns = Q.shape[1]
    for r in range(count):
        for c in range(columns):
            work[r, c] = 0.0
        if free[r]:
            for c in range(columns):
                work[r, c] = -Q[r, c] if c < count else Q[r, c]
        else:
            work[r, r] = 1.0
            work[r, columns - 1] = law[r, law.shape[1] - 1]
    for r in range(count):
        pivot = work[r, r]
        if not pivot > 0.0:
            return False
        inverse = 1.0 / pivot
        for c in range(r, columns):
            work[r, c] *= inverse
        for other in range(count):
            if other != r:
                add_row(work, other, -work[other, r], work, r, r, columns)
    return True
