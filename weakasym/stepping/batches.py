"""Run independent jobs here or on an executor, so that one failure does not lose the rest."""

import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any, TypeVar

from weakasym.errors import InputError, WeakasymError, shorten

Result = TypeVar("Result")


def run_all(
    job: Callable[[Any], Result], inputs: Sequence[Any], executor: Executor | None
) -> list[Result | Exception]:
    """Return, for each input, the job's result or the exception that it raised."""
    if executor is None:
        return [_outcome(partial(job, item)) for item in inputs]
    if not hasattr(executor, "submit"):
        raise InputError(
            f"executor must be a concurrent.futures.Executor, not {shorten(executor)}."
        )
    futures = [_outcome(partial(executor.submit, job, item)) for item in inputs]
    try:
        return [f if isinstance(f, Exception) else _outcome(f.result) for f in futures]
    except KeyboardInterrupt:
        for future in futures:
            if not isinstance(future, Exception):
                future.cancel()
        raise


def _outcome(call: Callable[[], Result]) -> Result | Exception:
    try:
        return call()
    except Exception as error:
        return error


def report_failures(labels: Sequence[Any], outcomes: Sequence[Any]) -> dict[Any, str]:
    """Warn of the failed jobs and return their messages. If all failed, raise the first error."""
    failed = {k: o for k, o in zip(labels, outcomes, strict=True) if isinstance(o, Exception)}
    if len(failed) == len(outcomes):
        raise next(iter(failed.values()))
    messages = {k: str(e) if isinstance(e, WeakasymError) else repr(e) for k, e in failed.items()}
    if failed:
        first = next(iter(messages.values()))
        warnings.warn(f"{len(failed)} of {len(outcomes)} runs failed. {first}", stacklevel=3)
    return messages
