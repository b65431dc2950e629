"""Run independent jobs here or on an executor. Neither a failure nor Ctrl-C loses the rest."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import mpmath

from weakasym.errors import InputError, Interrupted, WeakasymError, shorten
from weakasym.progress import progress_bar
from weakasym.warning import warn_user

Result = TypeVar("Result")
Study = TypeVar("Study")

UNFINISHED = "interrupted before it finished"


@dataclass
class Batch(Generic[Result]):
    """The `results` of the jobs that finished and the `errors` of those that failed, by index."""

    size: int
    results: dict[int, Result] = field(default_factory=dict)
    errors: dict[int, Exception] = field(default_factory=dict)
    interruption: KeyboardInterrupt | None = None

    @property
    def failures(self) -> dict[int, str]:
        """Why each job that has no result has none."""
        return {
            index: _message(self.errors[index]) if index in self.errors else UNFINISHED
            for index in range(self.size)
            if index not in self.results
        }

    def deliver(self, study: Study) -> Study:
        """Return what was made of the results; after Ctrl-C, raise it inside `Interrupted`."""
        if self.interruption is not None:
            raise self.interrupted(study)
        return study

    def interrupted(self, study: Any) -> Interrupted:
        """Return the exception that carries the partial study."""
        stop = Interrupted(f"Interrupted after {len(self.results)} of {self.size} runs.")
        stop.result = study
        stop.solution = getattr(self.interruption, "solution", None)
        return stop

    def record(self, index: int, call: Callable[..., Result], *arguments: Any) -> None:
        """Keep the result of a call, or its error."""
        try:
            self.results[index] = call(*arguments)
        except Exception as error:
            self.errors[index] = error


def run_all(
    job: Callable[[Any], Result], inputs: Sequence[Any], executor: Executor | None
) -> Batch[Result]:
    """Run the job on each input, and warn of failures. If no job finishes, raise the cause."""
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(
            f"executor must be a concurrent.futures.Executor, not {shorten(executor)}."
        )
    batch: Batch[Result] = Batch(len(inputs))
    futures: dict[int, Future[Result]] = {}
    try:
        # SymPy changes mpmath's global precision and puts it back, which threads get out of order.
        with progress_bar("runs", len(inputs)) as advance, mpmath.workprec(mpmath.mp.prec):
            if executor is None:
                for index, item in enumerate(inputs):
                    batch.record(index, job, item)
                    advance(index + 1)
            else:
                _submit(batch, futures, executor, job, inputs)
                for index, future in futures.items():
                    batch.record(index, future.result)
                    advance(index + 1)
    except KeyboardInterrupt as interruption:
        batch.interruption = interruption
        _keep_finished(batch, futures)
    if not batch.results:
        if batch.interruption is not None:
            raise batch.interrupted(None)
        raise batch.errors[min(batch.errors)]
    if batch.errors:
        first = _message(batch.errors[min(batch.errors)])
        warn_user(f"{len(batch.errors)} of {batch.size} runs failed. {first}", stacklevel=3)
    return batch


def _submit(
    batch: Batch[Result],
    futures: dict[int, Future[Result]],
    executor: Executor,
    job: Callable[[Any], Result],
    inputs: Sequence[Any],
) -> None:
    for index, item in enumerate(inputs):
        try:
            futures[index] = executor.submit(job, item)
        except Exception as error:
            batch.errors[index] = error


def _keep_finished(batch: Batch[Result], futures: dict[int, Future[Result]]) -> None:
    """Cancel the jobs that wait, and take the results that came out of turn."""
    for index, future in futures.items():
        if not future.done():
            future.cancel()
        elif not future.cancelled() and future.exception() is None:
            batch.results[index] = future.result()


def _message(error: Exception) -> str:
    return str(error) if isinstance(error, WeakasymError) else repr(error)
