"""How a model reaches each Dask worker once, also one that joins later."""

from typing import Any

from distributed import WorkerPlugin

from scalarize.parallel.remote_worker import drop, hold


class ModelPlugin(WorkerPlugin):  # type: ignore[misc]
    """Holds a run's model on each worker while the run lasts."""

    def __init__(self, token: str, payload: bytes, seconds: float) -> None:
        self._token, self._payload, self._seconds = token, payload, seconds

    def setup(self, worker: Any) -> None:
        hold(self._token, self._payload, self._seconds)

    def teardown(self, worker: Any) -> None:
        drop(self._token)
