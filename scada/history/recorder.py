"""The thread that writes to the store, so that no disk can delay the control scan."""

import logging
import sqlite3
import threading
from collections import deque
from typing import Any

from drivers.reading import Block
from scada.events import Event
from scada.history.store import Store

_log = logging.getLogger(__name__)

_FLUSH_PERIOD = 0.5
_MOST_WAITING_VALUES = 1_000_000
_MOST_WAITING_EVENTS = 10_000


class Recorder:
    """While the store cannot be written, the newest data wait in memory and `fault` says why."""

    def __init__(self, store: Store) -> None:
        self.fault: str | None = None
        self._store = store
        self._lock = threading.Lock()
        self._writing = threading.Lock()
        self._blocks: deque[Block] = deque()
        self._events: deque[Event] = deque(maxlen=_MOST_WAITING_EVENTS)
        self._state: dict[str, Any] = {}
        self._waiting_values = 0
        self._dropped_values = 0
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)

    def add_block(self, block: Block) -> None:
        with self._lock:
            self._blocks.append(block)
            self._waiting_values += len(block.values)
            while self._waiting_values > _MOST_WAITING_VALUES:
                dropped = len(self._blocks.popleft().values)
                self._waiting_values -= dropped
                self._dropped_values += dropped

    def add_event(self, event: Event) -> None:
        with self._lock:
            self._events.append(event)

    def set_state(self, key: str, value: Any) -> None:
        """`value` must be JSON, and must not be changed afterwards."""
        with self._lock:
            self._state[key] = value

    def start(self) -> None:
        self._thread.start()

    def stop(self, patience: float) -> None:
        """Writes what is waiting and closes the store, unless the disk takes longer than `patience` s."""
        self._stopping.set()
        self._thread.join(patience)

    def flush(self) -> None:
        with self._writing:
            with self._lock:
                blocks, events, state = self._blocks, list(self._events), self._state
                self._blocks, self._state, self._waiting_values = deque(), {}, 0
                self._events.clear()
            try:
                self._store.write(blocks, events, state)
            except sqlite3.Error as error:
                self._keep(blocks, events, state)
                if self.fault is None:
                    _log.error("History cannot be written (%s). Control goes on.", error)
                self.fault = str(error)
            else:
                if self.fault and blocks:
                    self._recovered(blocks[-1].time)

    def _keep(self, blocks: deque[Block], events: list[Event], state: dict[str, Any]) -> None:
        with self._lock:
            self._waiting_values += sum(len(block.values) for block in blocks)
            self._blocks = blocks + self._blocks
            self._events = deque([*events, *self._events], _MOST_WAITING_EVENTS)
            self._state = state | self._state

    def _recovered(self, utc: float) -> None:
        message = f"History is being written again after '{self.fault}'; {self._dropped_values} values were lost."
        _log.warning(message)
        self.add_event(Event(utc, "system", "system", message, warning=True))
        self.fault, self._dropped_values = None, 0

    def _run(self) -> None:
        with self._store:
            while not self._stopping.wait(_FLUSH_PERIOD):
                self.flush()
            self.flush()
