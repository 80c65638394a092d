"""A team of MPI ranks.

No call blocks inside MPI. Every wait polls, sleeping so that threads keep the CPU, and watches
for another rank's notice of failure, so that all ranks unwind, clean up and exit.
"""

import os
import pickle
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from mpi4py import MPI

from seqtrawl.parallel.launch import OtherRankFailedError
from seqtrawl.parallel.team import Chunk, Result, Split, Task, Team, usable_cpus

MESSAGE_BYTES = 1 << 28  # MPI counts are 32-bit
UNSENT_BYTES = 1 << 27  # how far a rank may run ahead of the leader's writing
GRACE_SECONDS = 5.0
FAILURE, CHUNK, NEXT_TASK, LAST_TASK = range(1, 5)  # message tags


class RankTeam(Team):
    def __init__(self, threads: int | None = None) -> None:
        self._world = MPI.COMM_WORLD
        self._alarms = self._world.Dup()
        self.rank, self.size = self._world.rank, self._world.size
        super().__init__(self._fair_threads() if threads is None else threads)

    def _fair_threads(self) -> int:
        """The usable CPUs, divided among the ranks that have the same ones."""
        mask = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
        place = (MPI.Get_processor_name(), mask)
        return max(1, usable_cpus() // self.all_gather(place).count(place))

    def claim(self, tasks: Iterable[Task], folder: Path) -> Iterator[Task]:
        folder.mkdir(exist_ok=True)
        for number, task in enumerate(tasks):
            try:
                (folder / str(number)).touch(exist_ok=False)  # atomic, also on NFS
            except FileExistsError:
                continue
            yield task

    def stream(
        self, work: Callable[[Task], Chunk | Split[Task]], tasks: Iterable[Task]
    ) -> Iterator[Chunk]:
        # Tasks are dealt in turn, so the leader reads the ranks in turn. None closes a task.
        def closed() -> Iterator[Task | None]:
            for task in self.share(tasks):
                yield from (task, None)

        def attempt(task: Any) -> Any:
            return None if task is None else work(task)

        results = self.map(attempt, closed(), ahead=4 * self.threads + 2)
        if not self.leads:
            self._send_tasks(results)
            return
        busy = set(range(1, self.size))
        for result in chain(results, [None]):  # the last round hears that the others are done
            if result is not None:
                yield result
                continue
            for rank in sorted(busy):
                tag, chunk = self._receive(rank)
                while tag == CHUNK:
                    yield chunk
                    tag, chunk = self._receive(rank)
                if tag == LAST_TASK:
                    busy.remove(rank)

    def _send_tasks(self, results: Iterable[Chunk | None]) -> None:
        unsent: deque[tuple[Any, Chunk]] = deque()

        def send(chunk: Chunk, tag: int) -> None:
            unsent.append((self._world.Issend([chunk, MPI.BYTE], 0, tag), chunk))
            while unsent and (
                unsent[0][0].Test()
                or len(unsent) > 64
                or sum(len(waiting) for _, waiting in unsent) > UNSENT_BYTES
            ):
                self._poll(unsent.popleft()[0].Test)

        for result in results:
            if result is None:
                send(b"", NEXT_TASK)
                continue
            view = memoryview(result).cast("B") if len(result) else b""
            for start in range(0, len(view), MESSAGE_BYTES):
                send(view[start : start + MESSAGE_BYTES], CHUNK)
        send(b"", LAST_TASK)
        for request, _ in unsent:
            self._poll(request.Test)

    def _receive(self, rank: int) -> tuple[int, Chunk]:
        status = MPI.Status()
        self._poll(lambda: self._world.Iprobe(rank, MPI.ANY_TAG, status))
        chunk = np.empty(status.Get_count(MPI.BYTE), np.uint8)
        self._poll(self._world.Irecv([chunk, MPI.BYTE], rank, status.tag).Test)
        return status.tag, chunk.data

    def all_gather(self, value: Result) -> list[Result]:
        mine = np.frombuffer(pickle.dumps(value), np.uint8)
        sizes = np.zeros(self.size, np.int64)
        sizes[self.rank] = len(mine)
        self.sum(sizes)
        every = np.empty(sizes.sum(), np.uint8)
        self._poll(self._world.Iallgatherv(mine, [every, sizes.tolist()]).Test)
        return [pickle.loads(part.data) for part in np.split(every, sizes.cumsum()[:-1])]

    def sum(self, array: np.ndarray) -> np.ndarray:
        flat, step = array.reshape(-1), MESSAGE_BYTES // array.itemsize
        for start in range(0, len(flat), step):
            self._poll(self._world.Iallreduce(MPI.IN_PLACE, flat[start : start + step]).Test)
        return array

    def check(self) -> None:
        if self._alarms.Iprobe(MPI.ANY_SOURCE, FAILURE):
            raise OtherRankFailedError

    def finish(self) -> None:
        self.barrier()
        MPI.Finalize()

    def fail(self, status: int) -> None:
        for rank in range(self.size):
            if rank != self.rank:
                self._alarms.Isend([b"", MPI.BYTE], rank, FAILURE)
        unwound = self._alarms.Ibarrier()
        deadline = time.monotonic() + GRACE_SECONDS
        while not unwound.Test() and time.monotonic() < deadline:
            time.sleep(0.01)
        self._world.Abort(status)

    def _poll(self, done: Callable[[], Any]) -> None:
        pause = 1e-5
        while not done():
            self.check()
            time.sleep(pause)
            pause = min(1.5 * pause, 2e-3)
