"""The thread that writes to the store, so that no disk can delay the control scan."""

import logging
import shutil
import sqlite3
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from drivers.reading import Block
from scada.events import Event
from scada.history.folder import set_aside
from scada.history.retention import Retention
from scada.history.schema import is_damage
from scada.history.store import Store

_log = logging.getLogger(__name__)

_FLUSH_PERIOD = 0.5
_TIDY_EVERY, _TIDY_AFTER_VALUES = 10, 20_000  # rounds, or sooner if much has been written
_MOST_WAITING_VALUES = 1_000_000
_MOST_WAITING_EVENTS = 10_000
_MOST_BLOCKS_AT_ONCE = 2000


class Recorder:
    """While the store cannot be written, the newest data wait in memory and `fault` says why.

    `report(message)` is called from the recorder's thread. `damage` stays set once a damaged store has been replaced.
    """

    def __init__(self, folder: Path, retention: Retention, report: Callable[[str], None]) -> None:
        self.fault: str | None = None
        self.damage: str | None = None
        self.free_bytes: int | None = None
        self.store_bytes: int | None = None
        self._folder = folder
        self._retention = retention
        self._report = report
        self._store: Store | None = None
        self._lock = threading.Lock()
        self._writing = threading.Lock()
        self._blocks: deque[Block] = deque()
        self._events: deque[Event] = deque(maxlen=_MOST_WAITING_EVENTS)
        self._state: dict[str, Any] = {}
        self._known_state: dict[str, Any] = {}
        self._found_damage: BaseException | None = None
        self._waiting_values = 0
        self._dropped_values = 0
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)

    def open(self, keys: list[str]) -> dict[str, Any]:
        """Returns the saved state for those keys. Only a store that is newer, or not ours, raises (UserError)."""
        try:
            store = self._opened()
            for key in keys:
                self._known_state[key] = store.state(key)
        except sqlite3.Error as error:
            self._failed(error)
        return dict(self._known_state)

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
            self._state[key] = self._known_state[key] = value

    def reader_failed(self, error: BaseException) -> None:
        """Old pages are read only by others, so they may find damage that writing never meets."""
        if is_damage(error):
            self._found_damage = error

    def start(self) -> None:
        self._thread.start()

    def stop(self, patience: float) -> None:
        """Writes what is waiting and closes the store, unless the disk takes longer than `patience` s."""
        self._stopping.set()
        self._thread.join(patience)

    def flush(self, *, tidy: bool = True) -> None:
        with self._writing:
            try:
                if tidy:
                    with suppress(OSError):
                        self.free_bytes = shutil.disk_usage(self._folder).free
                if found := self._found_damage:
                    self._found_damage = None
                    self._opened().check()  # the reader may have had the file that was already set aside
                    _log.debug("a reader's error was not confirmed: %s", found)
                while self._write_some():
                    pass
                if tidy:
                    self._retention.tidy(self._opened())
                    self.store_bytes = self._opened().used_bytes()
            except Exception as error:  # whatever it is, the thread goes on and says so
                self._failed(error)

    def _opened(self) -> Store:
        self._store = self._store or Store(self._folder, owner=True, on_bad_row=self.bad_row)
        return self._store

    def bad_row(self) -> None:
        """A run that fails its checksum is passed over."""
        if self.damage is None:
            self.damage = (
                "Some stored history fails its checksum or makes no sense, and is passed over. Check the disk."
            )
            self._report(self.damage)

    def _write_some(self) -> bool:
        """Nothing leaves the queues until it is committed. Returns whether more is waiting."""
        with self._lock:
            blocks, events, state = (
                list(islice(self._blocks, _MOST_BLOCKS_AT_ONCE)),
                list(self._events),
                dict(self._state),
            )
        self._opened().write(blocks, events, state)
        with self._lock:
            for queue, written in ((self._blocks, blocks), (self._events, events)):
                done = set(map(id, written))
                while queue and id(queue[0]) in done:
                    queue.popleft()
            self._waiting_values = sum(len(block.values) for block in self._blocks)
            self._state = {key: value for key, value in self._state.items() if state.get(key) is not value}
        if self.fault and (blocks or events):
            fault, lost, self.fault, self._dropped_values = self.fault, self._dropped_values, None, 0
            self._report(f"History is being written again after '{fault}'; {lost} values were lost.")
        return len(blocks) == _MOST_BLOCKS_AT_ONCE

    def _failed(self, error: Exception) -> None:
        if is_damage(error):
            with suppress(OSError):
                self._replace_store(error)
                return
        if self.fault is None:
            self._report(f"History cannot be written ({error}). Control goes on.")
        self.fault = str(error)
        # Only while the store has no free pages: else the trouble is elsewhere, and dropping would not help.
        with suppress(sqlite3.Error):
            full = getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL
            if full and self._store and self._store.free_bytes() < 1_000_000:
                self._retention.make_room(self._store, "The disk is full")

    def _replace_store(self, error: Exception) -> None:
        store, self._store = self._store, None
        kept = set_aside(self._folder, store.close if store else lambda: None)
        with self._lock:
            self._state = {key: value for key, value in self._known_state.items() if value is not None}
        self.damage = f"The history was damaged ({error}). It is kept as {kept.name}, and a new one has begun."
        self._report(self.damage)

    def _run(self) -> None:
        rounds = values = 0
        while not self._stopping.wait(_FLUSH_PERIOD):
            values += self._waiting_values
            due = rounds % _TIDY_EVERY == 0 or values > _TIDY_AFTER_VALUES
            rounds, values = rounds + 1, 0 if due else values
            self.flush(tidy=due)
        self.flush()
        if self._store:
            self._store.close()
