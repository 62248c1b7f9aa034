"""A planner's rough optimum, reached by steps that each raise welfare.

Newton's method on the planner's conditions needs a close guess, and cannot tell an optimum from a saddle.
Improving a feasible plan needs neither.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from epiecon.model.symbols import Array, Flags
from epiecon.solvers.engine.kernels.descent import plan_step, try_plan
from epiecon.solvers.engine.kernels.points import EDGE
from epiecon.solvers.engine.mesh import fitted_days, halved
from epiecon.solvers.engine.problem import Problem, Stalled
from epiecon.solvers.engine.trajectory import Trajectory

ROUGHNESS = 3e-3
FARTHEST = 4.0  # that one step may move a state, in its scale
SEEN = 10.0  # discounting, as a power of e, beyond which welfare is too faint to judge a step
MARGIN = 5.0  # the same, for the stretch at the end in which the horizon distorts a plan
GONE = -9.0  # the log of a strain's size over its peak, below which it no longer shapes a plan
PATIENCE = 60  # steps; down to a third as many, on a costly mesh


class Plan:
    """Choices that are held within each interval of a mesh, and the states that follow from them."""

    def __init__(self, guess: Trajectory) -> None:
        self.problem, self.k, self.n = guess.problem, guess.first - 1, guess.problem.start.size
        self.roughness, self.regularisation, self.reach = ROUGHNESS, 1e-2, 1.0
        self.first = 0  # the intervals before this one are settled
        self.summit = False  # whether even a step with little drag has promised no gain
        self.chosen = False  # once it is, its horizon stays
        self.spent = 0.0  # steps, each weighted by its share of an affordable mesh
        days = fitted_days(guess, self._excess(guess))
        for _ in range(4):
            if self._lay(guess, days):
                self.history = [self.welfare]  # and after each step taken
                return
            days = halved(days)
        raise Stalled("its first guess could not be followed")

    @property
    def trajectory(self) -> Trajectory:
        """Its values mean nothing."""
        return Trajectory(
            self.problem, self.days, np.ascontiguousarray(self.X[..., :-1]), np.zeros(self.n), False
        )

    @property
    def welfare(self) -> float:
        """Above the baseline."""
        return self._worth(self.flows, 0)

    @property
    def stake(self) -> float:
        """The size of all that welfare adds up."""
        return self._worth(abs(self.flows), 0)

    def _worth(self, flows: Array, first: int) -> float:
        """Welfare from interval `first` on, as seen then."""
        fading = np.exp(self.folds[first] - self.folds[first:])
        return float(fading @ (self.weights[first:, :2] * flows[first:]).sum(axis=1))

    def _lay(self, guess: Trajectory, days: Array) -> bool:
        """Take a mesh, and on it follow the guess with the mean of its choices in each interval."""
        problem, k, trajectory = self.problem, self.k, guess.on(days, 2)
        self.days, self.h, self.regimes, self.rule = days, trajectory.h, trajectory.regimes, trajectory.scheme
        flat, regimes = trajectory.X.reshape(2 * self.h.size, -1), np.repeat(self.regimes, 2)
        bounds = problem.table(problem.system.conditions, flat, regimes, False)[:, k : 3 * k].reshape(
            -1, 2, 2, k
        )
        low, high = bounds[:, :, 0].max(axis=1), bounds[:, :, 1].min(axis=1)
        self.limits = np.hstack([low + EDGE * (high - low), high - EDGE * (high - low)])
        held = guess.h[:, None] * (guess.scheme.weights @ guess.X[..., 1 : 1 + k])
        so_far = np.vstack([np.zeros(k), np.cumsum(held, axis=0)])
        means = np.diff([np.interp(days, guess.days, one) for one in so_far.T]).T / self.h[:, None]
        for bound in (low, high):
            means = np.where(abs(means - bound) < 1e-7 * (high - low), bound, means)
        self.X = np.concatenate([trajectory.X, np.zeros((self.h.size, 2, 1))], axis=2)
        self.X[..., 1 : 1 + k] = np.clip(means, self.limits[:, :k], self.limits[:, k:])[:, None]
        self._weigh(problem.figures(flat, regimes, False).ending_rate.reshape(-1, 2) @ self.rule.weights)
        self.gains, self.outlook = np.zeros((self.h.size, k, self.n + 1)), np.zeros((self.h.size, self.n + 2))
        self.flows, self.first = np.zeros((self.h.size, 2)), 0
        self.scales = np.ascontiguousarray(trajectory.scales()[:, : self.n])
        if self._look_back(np.ones(self.h.size), grip=1e3) and self._try(0.0):
            return True
        self.gains[:] = 0.0
        return self._try(0.0)

    def _weigh(self, ending_rates: Array) -> None:
        """Weights that are positive, and exact for a steady flow, however long an interval is."""
        problem, rule = self.problem, self.rule
        folds = (problem.model.discount + ending_rates) * self.h + 1e-12
        weights = rule.weights * np.exp(-folds[:, None] * (rule.points - rule.points[0]))
        weights *= (-np.expm1(-folds) / folds * self.h / weights.sum(axis=1))[:, None]
        weights[-1, -1] += problem.endless * np.exp(-folds[-1]) / problem.fading  # as if the last day lasted
        self.weights, self.folds = np.column_stack([weights, np.exp(-folds)]), np.cumsum(folds) - folds

    def _judged(self) -> Flags:
        """Which intervals from the first take steps. The others only keep to their path."""
        ahead = self.folds[self.first :] - self.folds[self.first]
        distorted = self.problem.endless & (self.folds[self.first :] > self.folds[-1] - MARGIN / 2)
        return (ahead < SEEN) & ~(distorted & (ahead > MARGIN / 2))

    def _look_back(self, drags: Array, grip: float = 1.0) -> bool:
        """Find each interval's step and feedback. `grip` multiplies the drag on the strains' sizes."""
        t, problem = self.first, self.problem
        return plan_step(
            problem.system.descent.addresses, self.X[t:], self.h[t:], self.regimes[t:], problem.given,
            self.rule.forward, self.limits[t:], self.scales[t:], self.weights[t:], drags,
            np.where(np.isin(range(self.n), problem.place.logs), grip, 0.0), self.gains[t:], self.outlook[t:],
        )  # fmt: skip

    def _try(self, share: float) -> bool:
        """Take a share of the step if that raises welfare within the reach of its slopes; or 0, to follow."""
        t, problem, X, flows = self.first, self.problem, self.X.copy(), self.flows.copy()
        start = X[t - 1, -1, 1 + self.k : 1 + self.k + self.n] if t else problem.start
        self.moved = try_plan(
            problem.system.descent.addresses[0], X[t:], self.h[t:], self.regimes[t:], problem.given,
            start.copy(), self.rule.forward, self.limits[t:], self.scales[t:], self.gains[t:],
            np.where(self._judged(), share, 0.0), flows[t:],
        )  # fmt: skip
        better = self.moved <= FARTHEST and self._worth(flows, t) > self._worth(self.flows, t)
        if not (better if share else self.moved < np.inf):
            return False
        self.X, self.flows = X, flows
        return True

    def _step(self) -> float:
        """Try ever smaller shares of the step, and adapt the drag. Returns the share taken, or 0."""
        self.spent += (self.h.size - self.first) / self.problem.affordable
        shares = min(2 * self.reach, 1.0) * 0.35 ** np.arange(5)
        share = next((share for share in shares if self._try(share)), 0.0)
        self.reach = share or 0.25
        if share > 0.6:
            self.regularisation *= 0.2
        elif share < 0.3:
            self.regularisation = max(self.regularisation * (4 if share else 20), 1e-3)
        if share and self.moved > 0.1:
            self.scales = np.ascontiguousarray(self.trajectory.scales()[:, : self.n])
            self._refit(5.0)
        self.history += [self.welfare] if share else []
        return share

    def improve(self, tolerance: float, known: Sequence["Plan"] = (), patience: int = 5) -> bool:
        """Step until the gain left is `tolerance` of what is at stake.

        Returns False if it comes upon a `known` plan instead, or creeps on while doing worse than one.
        """
        refused, refits, before = 0, 0, self.spent
        for count in itertools.count():
            used = max(count / PATIENCE, min(self.spent - before, count) * 3 / PATIENCE)
            behind = any(other.welfare > self.welfare for other in known)
            if (count % 3 == 2 and self._is_known(known)) or (used > 1 and behind):
                return False
            if used >= patience:
                raise Stalled("it was still improving")
            if not behind and not self.chosen:
                self.problem.check_mesh(self.days)
            t, judged = self.first, self._judged()
            if not self._look_back(np.where(judged, self.regularisation, max(self.regularisation, 1.0))):
                raise Stalled("its equations broke down")
            gain = (np.exp(self.folds[t] - self.folds[t:]) * judged) @ self.outlook[t:, 1]
            flat = gain <= tolerance * self._worth(abs(self.flows), t)
            self.summit |= flat and self.regularisation <= 1e-2 and not t
            if flat and (self.regularisation <= 1e-5 or refused):
                if refits > 2 or not self._refit(2.0):
                    break
                refits += 1
                continue
            self.regularisation *= 0.03 if flat else 1.0
            refused = 0 if self._step() else refused + 1
            if refused > 6:
                raise Stalled("no step improves it")
        return not self._is_known(known)

    def perfect(self, until: float) -> None:
        """Improve the far future too, stretch by stretch, each as seen from its own start."""
        self.first = 0
        while True:
            self.regularisation = min(self.regularisation, 1.0)
            self.improve(1e-6)
            ahead = self.folds - self.folds[self.first]
            self.outlook[_gone(self.trajectory), 0] = 0.0
            large = np.flatnonzero((self.outlook[:, 0] > 0.03) & (self.days[:-1] < until) & (ahead > MARGIN))
            if not large.size:
                return
            self.first = max(int(large[0]) - 2, int(np.argmax(ahead > MARGIN / 2)))

    def _is_known(self, known: Sequence["Plan"]) -> bool:
        near = (other for other in known if abs(other.welfare - self.welfare) <= 0.02 * other.stake)
        return any(other.trajectory.resembles(self.trajectory) for other in near)

    def _excess(self, trajectory: Trajectory) -> Array:
        """How much too long each interval is, squared. Held choices must be short beside the discounting."""
        active = (
            abs(trajectory.X[:, 0, 1 : 1 + self.k] - self.problem.normal) > 1e-3 * self.problem.ranges
        ).any(axis=1)
        logs = trajectory.through[:, :, self.problem.place.logs]
        folds = abs(logs[:, 1:].sum(axis=1)) * (logs[:, 0] > logs[:, 0].max(axis=0) + GONE)
        lengths = np.maximum(
            active * ~_gone(trajectory) * trajectory.h * self.problem.fading,
            folds.max(axis=1, initial=0) / 1.5,
        )
        return np.maximum(trajectory.roughness(values=False) / self.roughness, lengths**2)

    def _refit(self, allowed: float) -> bool:
        """Take a new mesh if some interval is that much too rough, or most are needlessly fine."""
        excess = self._excess(trajectory := self.trajectory)
        days = fitted_days(trajectory, excess)
        if excess[self.first :][self._judged()].max() <= allowed and days.size > 0.7 * self.days.size:
            return False
        before, day = dict(vars(self)), self.days[self.first]
        if not self._lay(trajectory, days):
            vars(self).update(before)
            return False
        self.first = min(int(np.searchsorted(days, day)), days.size - 2)
        return True

    def as_it_stands(self, whole: Problem, last_day: float) -> Trajectory:
        """The plan up to `last_day`, with its held choices."""
        count = max(int(np.searchsorted(self.days, last_day)), 1)
        days, X = self.days[: count + 1], self.trajectory.X[:count]
        return Trajectory(whole.until(days[-1]) if whole.endless else whole, days, X, np.zeros(self.n), False)

    def guess(self, whole: Problem, last_day: float) -> Trajectory:
        """The plan up to `last_day` with the planner's values, for Newton's method.

        If the epidemic is over by then, it is carried on to the horizon of `whole`; if not, that is cut
        short.
        """
        self.first, problem = 0, self.problem
        count = max(int(np.searchsorted(self.days, last_day)), 1)
        self._look_back(1.0 * (self.folds > self.folds[-1] - MARGIN / 2) * problem.endless)
        X, days = self.trajectory.X[:count], self.days[: count + 1]
        multipliers = np.vstack([self.outlook[:, 2:], self.outlook[-1, 2:] * problem.endless])
        Z = np.vstack([problem.start, self.X[:, -1, 1 + self.k : 1 + self.k + self.n]])
        ends = np.column_stack([self.days, np.zeros((len(Z), self.k)), Z, multipliers])
        values = problem.table(problem.system.descent.values, ends, np.append(0, self.regimes), False)
        if (
            gone := _gone(self.trajectory)
        ).any():  # the plan says little there, so the marginal values stay as they were
            last = int(gone.argmax())
            ends[last:, -self.n :] = 1.0
            gauges = problem.table(
                problem.system.descent.values, ends[last:], np.append(0, self.regimes)[last:], False
            )
            for first, others in problem.place.parts.items():
                strain, sizes = (
                    [first, *others],
                    gauges[:, [first]] * np.exp(Z[last:, [first]] - Z[last, first]),
                )
                values[last:, strain] = values[last, strain] * sizes / sizes[0]
        late = self.rule.points[:, None]
        X[..., -self.n :] = values[:count, None] * (1 - late) + values[1 : count + 1, None] * late
        sizes = Z[:, problem.place.logs]
        over = (sizes[count] < np.minimum(sizes.max(axis=0) - 25, sizes[count - 1])).all()
        if whole.last_day <= days[-1] or not over:
            return Trajectory(whole.until(days[-1]) if whole.endless else whole, days, X, values[count])
        tail = np.geomspace(days[-1], whole.last_day, 2 + int(2.5 * np.log(whole.last_day / days[-1])))
        return Trajectory(whole, days, X, values[count]).on(
            np.concatenate([days, tail[1:-1], [whole.last_day]]), 2
        )


def _gone(trajectory: Trajectory) -> Flags:
    """The intervals in which every strain is small for good."""
    return (
        np.asarray((trajectory.to_come < GONE).all(axis=1))
        & bool(trajectory.problem.place.logs)
        & (not trajectory.problem.place.unborn)
    )
