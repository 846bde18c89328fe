"""Solving each case in a worker process, whichever joblib backend hands it out.

A crash then costs one case, and the linear algebra always has one thread: with more, its sums
would be ordered by the number of cores, and the last bits would follow.
"""

import os
import pickle
import secrets
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from truedigits.study.case import Case
from truedigits.study.case_result import Record, new_record
from truedigits.study.software import is_users

_THREAD_LIMITS = (
    *("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS"),
    *("VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS"),
)
#: Nothing tells a cluster's machines that a study has ended, so idle workers retire.
_IDLE_SECONDS = 20

Reply = tuple[Record, dict[str, str | None]]
"""A case's record, and digests of the files that its worker has read."""


@dataclass(frozen=True)
class Run:
    """One run of a study, and the surroundings that its workers should share."""

    versions: dict[str, str]
    folder: Path = field(default_factory=Path.cwd)
    search_path: list[str] = field(
        default_factory=lambda: [str(Path(p).absolute()) for p in sys.path]
    )
    token: str = field(default_factory=secrets.token_hex)


class _Worker:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.retirement: threading.Timer | None = None
        settings = dict.fromkeys(_THREAD_LIMITS, "1")
        # On a cluster, the study's own folders may be shared with this machine, or may not.
        folders = [*filter(None, sys.path), *filter(is_users, run.search_path)]
        settings["PYTHONPATH"] = os.pathsep.join(map(str, folders))
        self._process = subprocess.Popen(
            [sys.executable, "-B", "-P", "-m", "truedigits.study.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | settings,
            cwd=run.folder if run.folder.is_dir() else None,
            # Ctrl-C is for the study, which then ends its workers itself.
            start_new_session=True,
        )

    def ask(self, request: object) -> Reply:
        assert self._process.stdin and self._process.stdout
        self._process.stdin.write(pickle.dumps(request))
        self._process.stdin.flush()
        reply: Reply = pickle.load(self._process.stdout)
        return reply

    def end(self, patience: float = 0) -> int:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(patience)
        self._process.kill()
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with suppress(OSError):
                pipe.close()
        return self._process.wait()


# A worker serves one run only, so that it can hold no module or data of an earlier one.
_workers: set[_Worker] = set()
_lock = threading.Lock()


def solve_apart(case: Case, run: Run) -> Reply:
    worker = _hired(run)
    try:
        reply = worker.ask((case, run.versions))
    except (EOFError, OSError, ValueError, pickle.UnpicklingError):
        with _lock:
            _workers.discard(worker)
        status = worker.end(patience=5)
        ending = f"signal {-status}" if status < 0 else f"exit status {status}"
        failure = (
            f"The worker process crashed ({ending}). Check the memory that the case needs, and "
            "any compiled code that it calls."
        )
        return new_record(case.key, message=failure), {}
    with _lock:
        if worker in _workers:
            worker.retirement = threading.Timer(_IDLE_SECONDS, _retire, [worker])
            worker.retirement.daemon = True
            worker.retirement.start()
    return reply


def end_workers(run: Run) -> None:
    with _lock:
        for worker in [worker for worker in _workers if worker.run == run]:
            _workers.remove(worker)
            if worker.retirement:
                worker.retirement.cancel()
            worker.end()


def _hired(run: Run) -> _Worker:
    with _lock:
        for worker in _workers:
            if worker.run == run and worker.retirement:
                worker.retirement.cancel()
                worker.retirement = None
                return worker
        _workers.add(worker := _Worker(run))
        return worker


def _retire(worker: _Worker) -> None:
    with _lock:
        if worker.retirement is threading.current_thread():
            _workers.discard(worker)
            worker.end()
