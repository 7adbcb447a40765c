"""Runs a pipeline: it applies each stage's rule, hands over, and records what ran."""

import time
from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from scalarize.enums import StopReason
from scalarize.fronts.context import Context, GiveWay
from scalarize.fronts.pipeline import Pipeline, Stage, Trial
from scalarize.fronts.registry import method_named
from scalarize.fronts.sampling import thin_out
from scalarize.fronts.trials import TESTS, Test
from scalarize.results.details import StageRecord
from scalarize.results.front import Front
from scalarize.run.build_front import build_front
from scalarize.run.run import Run
from scalarize.run.termination import Contradiction, Infeasible, Stopped
from scalarize_solvers import kernels

_HEAD_START, _TURN = 0.05, 0.1
"""Seconds, in a race. A turn is long beside the cost of switching, and short beside a run."""
_SHARE_OF_TURNS = 0.25
"""What a lagging stage still gets beside its rival, in case it is nearly done."""


def execute(run: Run, pipeline: Pipeline, bounds: dict[str, float] | None) -> Front:
    executor = _Executor(run, pipeline.stages)
    termination = run.attempt(executor.execute)
    front = build_front(run, executor.current.stage.method, termination, bounds)
    return replace(front, details=replace(front.details, stages=executor.records(front)))


@dataclass(eq=False)
class _Account:
    """A stage, with what it has taken so far and how things stood when it ended."""

    stage: Stage
    test: Test = lambda _: False
    seconds: float = 0.0
    solves: int = 0
    ended: str = ""
    state: tuple[int, float | None] = 0, None


class _Executor:
    """A method that is a generator pauses where it yields. A later stage of it goes on there."""

    def __init__(self, run: Run, stages: tuple[Stage, ...]) -> None:
        self._run, self._accounts = run, [*map(_Account, stages)]
        self.current = self._accounts[0]
        self._paused: dict[str, Generator[float]] = {}

    def execute(self) -> None:
        run = self._run
        try:
            self._run_stages()
        except Infeasible:
            if any(rough.joined_with([], [])[1] for rough in run.approximations.values()):
                raise Contradiction from None
            raise
        except Stopped as stopped:
            for method in [] if isinstance(stopped, Contradiction) else [*run.approximations]:
                run.publish(method, finished=False)
            raise
        finally:
            run.approximations.clear()

    def records(self, front: Front) -> tuple[StageRecord, ...]:
        """The stage that ended the run comes last."""
        last = self.current
        last.state = len(front), front.error_bound
        last.ended = str(front.stop_reason or front.status)
        ran = [each for each in self._accounts if each.ended and each is not last]
        return tuple(
            StageRecord(a.stage.method, a.stage.solver, a.seconds, a.solves, *a.state, a.ended)
            for a in (*ran, last)
        )

    def _run_stages(self) -> None:
        try:
            for account, later in zip(self._accounts, [*self._accounts[1:], None], strict=True):
                if self._ends_run(account, later):
                    break
        finally:
            for steps in self._paused.values():
                steps.close()
        run, stage = self._run, self.current.stage
        if stage.method in run.approximations:
            run.publish(stage.method, finished=True)
        run.approximations.clear()
        if stage.until.points and not method_named(stage.method).takes_points:
            thin_out(Context(run, stage, self._is_over), stage.until.points)

    def _ends_run(self, account: _Account, later: _Account | None) -> bool:
        run, until = self._run, account.stage.until
        if until.trial is Trial.KERNEL and later and later.stage.until.trial is None:
            kernels.WALK.load()  # nothing else is to run in its place
        if later and until.trial in TESTS:
            account.test = TESTS[until.trial](run)
        try:
            if self._run_stage(account, later):
                return True
            account.ended = account.ended or "its bound was proved"
        except GiveWay as reason:
            if later is None:
                raise Stopped(StopReason.SOLVER_FAILURE, str(reason)) from None
            account.ended = account.ended or str(reason)
        if account.stage.method not in self._paused:
            run.saved.forget_extra()
        now = run.progress()
        account.state = len(now.points), now.error_bound
        return False

    def _run_stage(self, account: _Account, later: _Account | None) -> bool:
        """Whether that has ended the run."""
        run, due, turns = self._run, self._step(account), 0.0
        began, racing = run.deadline.elapsed(), account.stage.until.trial is Trial.TURNS
        while due is not None:
            run.check_limits()
            if later and (account.ended or self._is_late(account)):
                return False
            spent = (now := run.deadline.elapsed()) - began - turns
            behind = spent >= _HEAD_START + due + _SHARE_OF_TURNS * turns or run.replaying
            if not (later and racing and behind):
                due = self._step(account)
                run.report()
            elif self._takes_turn(later, now + _TURN):
                account.ended = str(Trial.TURNS)
                return True
            else:
                turns += run.deadline.elapsed() - now
        return account.stage.until.final or later is None

    def _takes_turn(self, account: _Account, end: float) -> bool:
        """Whether the stage has finished in it."""
        account.test = lambda _: self._run.deadline.elapsed() > end
        finished = self._step(account) is None
        account.test, account.ended = lambda _: False, "it took turns with the stage before"
        return finished

    def _step(self, account: _Account) -> float | None:
        """On to the stage's next pause, and what it yields there. None if it has finished."""
        run, stage, self.current = self._run, account.stage, account
        began, solves, account.ended = time.perf_counter(), run.own_solves, ""
        run.tolerance, steps = stage.until.bound, self._paused.pop(stage.method, None)
        try:
            steps = steps or method_named(stage.method).search(Context(run, stage, self._is_over))
            if steps is None or (due := next(steps, None)) is None:
                return None
            self._paused[stage.method] = steps
            return due
        finally:
            account.seconds += time.perf_counter() - began
            account.solves += run.own_solves - solves

    def _is_over(self, measure: float) -> bool:
        account = self.current
        late = account is not self._accounts[-1] and self._is_late(account, measure)
        if not late and account.test(measure):
            account.ended = str(account.stage.until.trial or "its turn was over")
        return bool(account.ended)

    def _is_late(self, account: _Account, ahead: float = 0.0) -> bool:
        deadline, share = self._run.deadline, account.stage.until.share_of_limit or np.inf
        if late := deadline.elapsed() + ahead > share * deadline.seconds:
            account.ended = "its share of the time limit was gone"
        return late
