"""Reading and writing the store. Every call blocks, and each thread opens a Store of its own."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import astuple
from pathlib import Path
from typing import Any, Self

from drivers.reading import Block, Layout
from scada.events import Event
from scada.history.samples import Samples
from scada.history.schema import connect

FILE_NAME = "history.sqlite"
_MERGE_VALUES = 200_000
_EVENT_COLUMNS = "time_ms, name, kind, message, warning, who, old, new"


class Store:
    def __init__(self, folder: Path) -> None:
        self._db = connect(folder / FILE_NAME)
        self._ids: dict[Layout, int] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._db.close()

    def write(
        self,
        blocks: Iterable[Block] = (),
        events: Iterable[Event] = (),
        state: Mapping[str, Any] | None = None,
    ) -> None:
        """All of it in one transaction, or none."""
        by_layout: dict[Layout, list[Block]] = defaultdict(list)
        for block in blocks:
            by_layout[block.layout].append(block)
        ids = {layout: self._id(layout) for layout in by_layout}
        with self._db:
            for layout, run in by_layout.items():
                self._insert(None, ids[layout], Samples.of(run), merged=len(run) >= _merge_rows(layout))
                self._merge(ids[layout], _merge_rows(layout))
            self._db.executemany(
                f"INSERT INTO events ({_EVENT_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                [(round(1000 * event.time), *astuple(event)[1:]) for event in events],
            )
            self._db.executemany(
                "REPLACE INTO state VALUES (?, ?)",
                [(key, json.dumps(value)) for key, value in (state or {}).items()],
            )

    def state(self, key: str) -> Any:
        row = self._db.execute("SELECT value FROM state WHERE key = ?", (key,)).fetchone()
        return json.loads(row[0]) if row else None

    def layouts(self) -> dict[int, Layout]:
        return {
            number: Layout(kind, name, tuple(json.loads(tags)), tuple(json.loads(units)))
            for number, kind, name, tags, units in self._db.execute("SELECT * FROM layouts")
        }

    def last_time(self) -> float | None:
        (last_ms,) = self._db.execute("SELECT max(last_ms) FROM samples").fetchone()
        return None if last_ms is None else float(last_ms / 1000)

    def samples_between(self, layout_id: int, first_ms: int, last_ms: int) -> Iterator[Samples]:
        """The runs that overlap a span of time; they may reach beyond it."""
        query = "SELECT data, count FROM samples WHERE layout = ? AND last_ms >= ? AND first_ms <= ?"
        for data, count in self._db.execute(query, (layout_id, first_ms, last_ms)):
            yield Samples.unpack(data, count)

    def samples_after(self, seq: int, most: int) -> list[tuple[int, Layout, Samples]]:
        """Runs in the order stored, until they hold `most` blocks or as many values as a merged run."""
        rows, blocks, values = [], 0, 0
        cursor = self._db.execute("SELECT seq, layout, data, count FROM samples WHERE seq > ? ORDER BY seq", (seq,))
        for number, layout_id, data, count in cursor:
            samples = Samples.unpack(data, count)
            rows.append((number, layout_id, samples))
            blocks, values = blocks + count, values + samples.values.size
            if blocks >= most or values >= _MERGE_VALUES:
                break
        cursor.close()
        layouts = self.layouts()
        return [(number, layouts[layout_id], samples) for number, layout_id, samples in rows]

    def events_after(self, seq: int, most: int) -> list[tuple[int, Event]]:
        return self._events("WHERE seq > ? ORDER BY seq LIMIT ?", seq, most)

    def latest_events(self, most: int) -> list[tuple[int, Event]]:
        return self._events("ORDER BY seq DESC LIMIT ?", most)

    def _events(self, clause: str, *parameters: int) -> list[tuple[int, Event]]:
        rows = self._db.execute(f"SELECT seq, {_EVENT_COLUMNS} FROM events {clause}", parameters)
        return [
            (seq, Event(time_ms / 1000, name, kind, message, bool(warning), *audit))
            for seq, time_ms, name, kind, message, warning, *audit in rows
        ]

    def _id(self, layout: Layout) -> int:
        if layout not in self._ids:
            with self._db:
                self._db.execute(
                    "INSERT OR IGNORE INTO layouts (kind, name, tags, units) VALUES (?, ?, ?, ?)",
                    (layout.kind, layout.name, json.dumps(layout.tags), json.dumps(layout.units)),
                )
            self._ids = {known: number for number, known in self.layouts().items()}
        return self._ids[layout]

    def _insert(self, seq: int | None, layout_id: int, samples: Samples, *, merged: bool) -> None:
        times = samples.times
        self._db.execute(
            "INSERT INTO samples VALUES (?, ?, ?, ?, ?, ?, ?)",
            (seq, layout_id, int(times.min()), int(times.max()), len(times), merged, samples.pack()),
        )

    def _merge(self, layout_id: int, rows: int) -> None:
        """Joins a layout's oldest small rows into one that compresses well.

        It takes the place of the last of them, so a cursor among them sends some twice and misses none.
        The newest rows are left, so that a cursor which keeps up is past those that are merged.
        """
        loose = "FROM samples INDEXED BY samples_to_merge WHERE layout = ? AND NOT merged"
        if self._db.execute(f"SELECT count(*) {loose}", (layout_id,)).fetchone()[0] < 1.1 * rows:
            return
        oldest = self._db.execute(f"SELECT seq, data, count {loose} ORDER BY seq LIMIT ?", (layout_id, rows)).fetchall()
        last_seq = oldest[-1][0]
        self._db.execute(f"DELETE {loose} AND seq <= ?", (layout_id, last_seq))
        joined = Samples.joined([Samples.unpack(data, count) for _, data, count in oldest])
        self._insert(last_seq, layout_id, joined, merged=True)


def _merge_rows(layout: Layout) -> int:
    return min(max(_MERGE_VALUES // len(layout.tags), 20), 600)
