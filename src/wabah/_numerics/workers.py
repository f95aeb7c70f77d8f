"""The one parallel map: local threads or processes, or a Dask cluster. The results never depend on which."""

import contextlib
import os
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass
from typing import Any, TypeVar

from wabah._base.errors import WabahError
from wabah._base.options import whole_number
from wabah._base.progress import task
from wabah._base.text import say

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
_SECONDS_TO_CONNECT = 10


@dataclass(frozen=True)
class Workers:
    jobs: int | None = None
    cluster: str | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None:
            whole_number("jobs", self.jobs, 1, 1024)

    def map(
        self,
        function: Callable[[Item], Outcome],
        items: Sequence[Item],
        label: str,
        threads: bool = False,
        cheap: bool = False,
    ) -> Generator[Outcome, None, None]:
        """The outcomes in order, each as soon as it is known.

        `threads` suits work that releases the GIL. Work that is `cheap` is not worth starting a process for.
        """
        import joblib

        count = min(self.jobs or joblib.cpu_count(), len(items))
        if self.cluster and items:
            outcomes = _on_cluster(self.cluster, function, items)
        elif count <= 1 or (cheap and self.jobs is None):
            outcomes = (function(item) for item in items)
        else:
            outcomes = _on_this_computer(count, threads, function, items)
        with task(label, len(items)) as advance, contextlib.closing(outcomes):
            for outcome in outcomes:
                advance(1)
                yield outcome


def _on_this_computer(
    count: int, threads: bool, function: Callable[[Item], Outcome], items: Sequence[Item]
) -> Generator[Outcome, None, None]:
    """Loky's processes start afresh and never import the caller's script, so that needs no guard."""
    import joblib

    # Arrays are copied, so joblib never makes its temporary folder. But it still fails unless the folder's path is in
    # ASCII, and on Windows the usual one holds the user's name.
    unused_folder = os.environ.get("SYSTEMROOT", os.sep)
    backend = "threading" if threads else "loky"
    pool = joblib.Parallel(
        count, backend, return_as="generator", batch_size=1, max_nbytes=None, temp_folder=unused_folder
    )
    outcomes = pool(joblib.delayed(function)(item) for item in items)
    try:
        for outcome in outcomes:  # noqa: UP028  # `yield from` would close them before the warning is silenced.
            yield outcome
    finally:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*adjusting the input task iterator")
            outcomes.close()


def _on_cluster(
    address: str, function: Callable[[Item], Outcome], items: Sequence[Item]
) -> Generator[Outcome, None, None]:
    try:
        import distributed
    except ImportError:
        raise WabahError(
            say('error: a cluster needs the extra "cluster". In Wabah\'s folder: pip install ".[cluster]"')
        ) from None
    try:
        client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise WabahError(
            say("error: no Dask scheduler answers at '{address}': {error}", address=address, error=error)
        ) from None

    def wait_for_a_worker() -> None:
        try:
            client.wait_for_workers(1, timeout=6 * _SECONDS_TO_CONNECT)
        except TimeoutError:
            raise WabahError(say("error: the Dask scheduler at '{address}' has no workers", address=address)) from None

    def outcome_of(future: Any) -> Outcome:
        """The scheduler gives a lost worker's share to the others, but would wait for ever if none were left."""
        while not future.done():
            try:
                future.exception(timeout=_SECONDS_TO_CONNECT)
            except TimeoutError:
                wait_for_a_worker()
        return future.result()

    with client:
        try:
            wait_for_a_worker()
            futures = client.map(function, items, pure=False)[::-1]
            while futures:
                yield outcome_of(futures.pop())
        except (CancelledError, distributed.KilledWorker, distributed.comm.CommClosedError) as error:
            raise WabahError(
                say(
                    "error: the cluster at '{address}' was lost before the work was done: {error}",
                    address=address,
                    error=error,
                )
            ) from None
