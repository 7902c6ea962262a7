"""All that ptselfing asks of MPI. A process that no launcher started never loads it."""

from __future__ import annotations

import functools
import os
import pickle
import shutil
import socket
import sys
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NoReturn, TypeVar, cast

import numpy as np

from ptselfing.errors import Notice, PtselfingError
from ptselfing.parallel.machine import core_count, usable_cores
from ptselfing.parallel.mpi_start import connect

_MESSAGE, _BULK, _ROWS, _FAILURE = range(4)
_SMALL_MESSAGE = 1 << 15
_LARGEST_TRANSFER = 1 << 30  # counts are 32-bit before MPI 4
_SMALLEST_WINDOW = 1 << 18  # below this, a copy for each rank is cheaper than the collective calls
_SHARED_MEMORY = "/dev/shm"
_LIBRARY_BYTES = 8 << 20  # there for each rank's messages: MPICH 5.0 maps 5.3 MB, and fills it only as it goes
_TURNS_BEFORE_SLEEP = 30  # where ranks share a core, the awaited one is often next in line for it

_POLL_SECONDS = 0.008

Method = TypeVar("Method", bound=Callable[..., Any])

# Rank 0 has a thread that hands out populations. MPI allows that if only one thread calls it at a time.
_TURN = threading.Condition()


def _in_turn(method: Method) -> Method:
    @functools.wraps(method)
    def locked(*arguments: Any) -> Any:
        with _TURN:
            return method(*arguments)

    return cast(Method, locked)


def _has_shared_memory(size: int) -> bool:
    """A window is granted whatever the room, and the first write past that is a bus error."""
    try:
        room = shutil.disk_usage(_SHARED_MEMORY)
    except OSError:  # this system keeps it elsewhere
        return True
    return room.free >= size or not room.total  # a mount with no limit shows no size


class World:
    """The ranks of this job, or of one team. Waiting is by polling and sleeping, because MPI's own waits spin."""

    def __init__(self, alone_on_cores: int | None = None) -> None:
        """All the job's ranks, unless this process is to be alone."""
        self._mpi: Any = None if alone_on_cores else connect()
        self.rank, self.size = 0, 1
        self.cores = alone_on_cores or core_count()  # this rank's share
        self.leads_node, self.node_size = True, 1
        self.memory_notice: Notice | None = None  # if the last arrays could not be shared
        self._windows: list[Any] = []
        self._crowding = 1.0
        self._job, self._failure = self, ""
        if self._mpi is not None:
            self._join(self._mpi.COMM_WORLD.Dup())
            own = usable_cores()
            self._crowding = sum(len(own & theirs) / len(theirs) for theirs in self._node.allgather(own)) / len(own)
            self.cores = max(1, int(1 / self._crowding + 1e-9))

    def _join(self, ranks: Any) -> None:
        self._all, self.rank, self.size = ranks, ranks.rank, ranks.size
        self._node = ranks.Split_type(self._mpi.COMM_TYPE_SHARED, key=self.rank)
        self.leads_node, self.node_size = self._node.rank == 0, self._node.size
        self._leaders = ranks.Split(0 if self.leads_node else self._mpi.UNDEFINED, key=self.rank)

    @property
    def allows_threads(self) -> bool:
        """A script may have started MPI itself, for its main thread only."""
        return self._mpi is None or self._mpi.Query_thread() >= self._mpi.THREAD_SERIALIZED

    @_in_turn
    def divide(self, sizes: Sequence[int]) -> World:
        """This rank's team, where teams of those sizes take the ranks in order. All must call."""
        team, number = World(self.cores), int(np.searchsorted(np.cumsum(sizes), self.rank, side="right"))
        if self._mpi is not None and max(sizes) > 1:
            self._barrier()  # sleeping, which the next call would not
            ranks = self._all.Split(number if sizes[number] > 1 else self._mpi.UNDEFINED, key=self.rank)
            if sizes[number] > 1:
                team._mpi, team._crowding, team._job = self._mpi, self._crowding, self
                team._join(ranks)
        return team

    def poll(self, seconds: float, rank: int | None = None) -> tuple[int, Any] | None:
        """A message from that rank or any, with its sender; or None if there is none in that time."""
        status, until = self._mpi.Status(), time.perf_counter() + seconds
        while True:
            with _TURN:
                source = self._mpi.ANY_SOURCE if rank is None else rank
                # Twice, since a probe may only bring in what the next one finds.
                if self._all.Iprobe(source, _MESSAGE, status) or self._all.Iprobe(source, _MESSAGE, status):
                    return status.source, self.receive(status.source)
                self._raise_failure()
            if time.perf_counter() >= until:
                return None
            time.sleep(_POLL_SECONDS * max(1.0, self._crowding / 4))

    @_in_turn
    def send(self, message: object, rank: int) -> None:
        payload = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)  # only ever between the ranks of one job
        if len(payload) <= _SMALL_MESSAGE:
            self._wait(self._all.isend(payload, rank, _MESSAGE).Test)
            return
        # A long message moves only while both ends are in MPI, so they meet first and then neither sleeps.
        self._wait(self._all.isend(len(payload), rank, _MESSAGE).Test)
        self._wait(self._all.Irecv(bytearray(0), rank, _BULK).Test)
        for start in range(0, len(payload), _LARGEST_TRANSFER):
            self._all.Send(memoryview(payload)[start : start + _LARGEST_TRANSFER], rank, _BULK)

    @_in_turn
    def receive(self, rank: int) -> Any:
        payload = self._wait(lambda: self._all.improbe(rank, _MESSAGE)).recv()
        if isinstance(payload, int):
            payload = bytearray(payload)
            self._all.Send(b"", rank, _BULK)
            for start in range(0, len(payload), _LARGEST_TRANSFER):
                self._all.Recv(memoryview(payload)[start : start + _LARGEST_TRANSFER], rank, _BULK)
        return pickle.loads(payload)

    @_in_turn
    def exchange(self, outgoing: Mapping[int, np.ndarray], incoming: Mapping[int, np.ndarray]) -> None:
        """Trade small contiguous arrays with other ranks."""
        if outgoing:
            requests = [self._all.Irecv(rows, rank, _ROWS) for rank, rows in incoming.items()]
            requests += [self._all.Isend(rows, rank, _ROWS) for rank, rows in outgoing.items()]
            self._wait(lambda: self._mpi.Request.Testall(requests))

    @_in_turn
    def share(self, arrays: Sequence[np.ndarray]) -> list[np.ndarray]:
        """Rank 0's arrays on every rank, held once a node if there is room, until the next call. All must call."""
        if self.size == 1:
            return list(arrays)
        self.memory_notice = None
        small = sum(array.nbytes for array in arrays) < _SMALLEST_WINDOW
        layout = [array if small else (array.shape, array.dtype, array.nbytes) for array in arrays]
        if self.rank == 0:
            for rank in range(1, self.size):
                self.send((small, layout), rank)
        else:
            small, layout = self.receive(0)
        if small:
            return layout  # type: ignore[return-value]
        starts = np.cumsum([0] + [-(-size // 64) * 64 for _, _, size in layout])
        self._barrier()
        while self._windows:
            self._windows.pop().Free()
        total = int(starts[-1])
        self._barrier()  # so that the last window's room is free again
        has_room = not self.leads_node or _has_shared_memory(total + self._node.size * _LIBRARY_BYTES)
        window = None
        if self._all.allreduce(has_room, self._mpi.LAND):
            window = self._mpi.Win.Allocate_shared(total if self.leads_node else 0, 1, comm=self._node)
            self._windows.append(window)
            window.Lock_all(self._mpi.MODE_NOCHECK)
            memory = np.frombuffer(window.Shared_query(0)[0], np.uint8)[:total]
        else:
            memory = np.zeros(total, np.uint8)
            self.memory_notice = Notice(
                "shared-memory",
                f"{_SHARED_MEMORY} is too small, so every rank holds its own copy of the genotypes "
                f"({total / 2**20:,.1f} MB). The draws are the same. In a container, give it more, as with --shm-size.",
            )
        shared = [
            memory[start : start + size].view(dtype).reshape(shape)
            for start, (shape, dtype, size) in zip(starts, layout, strict=False)
        ]
        for copy, array in zip(shared, arrays, strict=False):
            copy[...] = array
        if window is None or self.leads_node:
            holders = self._all if window is None else self._leaders
            for start in range(0, total, _LARGEST_TRANSFER):
                holders.Bcast(memory[start : start + _LARGEST_TRANSFER])
        if window is not None:
            window.Sync()
            self._barrier()
            window.Sync()
            window.Unlock_all()
        return shared

    @_in_turn
    def report_failure(self, message: str) -> None:
        """Tell rank 0, which prints one message and ends the job. If it does not, end the job from here."""
        request = self._all.isend(f"Rank {self.rank} on {socket.gethostname()} failed: {message}"[:2000], 0, _FAILURE)
        for _ in range(100 + 5 * self.rank):  # if all have failed, the first to speak ends the rest
            request.Test()
            time.sleep(0.1)
        print(f"Error: rank {self.rank} failed: {message}", file=sys.stderr)
        self.abort(1)

    @_in_turn
    def abort(self, status: int) -> NoReturn:
        """End every rank."""
        sys.stdout.flush()
        sys.stderr.flush()
        time.sleep(0.2)  # launchers drop output that they have not yet passed on
        self._mpi.COMM_WORLD.Abort(status)
        os._exit(status)  # MPICH returns, and leaves the killing to its launcher

    @_in_turn
    def close(self) -> None:
        """Release this rank's MPI resources. All ranks must call it."""
        if self._mpi is not None:
            self._barrier()
            for handle in (*self._windows, self._leaders, self._node, self._all):
                handle.free()

    def _barrier(self) -> None:
        self._wait(self._all.Ibarrier().Test)

    def _wait(self, ready: Callable[[], Any]) -> Any:
        started, turns = time.perf_counter(), _TURNS_BEFORE_SLEEP if self._crowding > 1 else 0
        while not (outcome := ready()):
            if turns:
                turns -= 1
                os.sched_yield()
                continue
            waited = time.perf_counter() - started
            if self._crowding <= 1 and waited < 0.002:
                continue
            self._raise_failure()
            _TURN.wait(min(max(waited / 20, 5e-5 * self._crowding), 0.02))
        return outcome

    def _raise_failure(self) -> None:
        """On the job's rank 0, in each thread that waits."""
        job = self._job
        if job.rank == 0 and not job._failure and (failure := job._all.improbe(tag=_FAILURE)):
            job._failure = failure.recv()
        if job._failure:
            raise PtselfingError(job._failure)
