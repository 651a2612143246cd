"""The thread that follows the store with a saved cursor and sends it to InfluxDB."""

import logging
import re
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, closing

from config.site import InfluxSettings
from drivers.clock import Clock
from drivers.reading import Layout
from scada.history.samples import Samples
from scada.history.store import Store
from scada.outputs.influxdb.destinations import Destination, Reply, open_destination
from scada.outputs.influxdb.line_protocol import event_line, sample_lines
from scada.outputs.output import Output, OutputHealth

_log = logging.getLogger(__name__)

_BATCH = 5000
_NEWEST_ROWS = 50
_IDLE = 3.0  # s between two rounds: most of a round's cost is the same however little it sends
_FIRST_RETRY = 1.0
_LONGEST_WAIT = 10.0
_LONGEST_RETRY_AFTER = 600.0
_LONGEST_BACKLOG = 600.0  # s; any more is a cause for the alarm
_CURES = {
    401: "check the token, or the username and password",
    403: "the login may not write there",
    404: "create the database or bucket, and check whether the server is 1.x (database) or later (bucket)",
}


class _RetryLaterError(Exception):
    """The batch must be sent again later."""

    def __init__(self, reply: Reply) -> None:
        answer = f"answered {reply.status}" if reply.status else "does not answer"
        cure = f"; {_CURES[reply.status]}" if reply.status in _CURES else ""
        super().__init__(f"{answer} ({reply.text}){cure}")
        self.retry_after = min(reply.retry_after, _LONGEST_RETRY_AFTER)


class Forwarder(Output):
    """Sends the stored history to InfluxDB in order, and saves how far it has got, so that an outage loses nothing.

    `report(message, warning)` is called from the forwarder's thread when its state changes.
    """

    reads_store = True

    def __init__(
        self,
        settings: InfluxSettings,
        site: str,
        open_store: Callable[[], AbstractContextManager[Store]],
        report: Callable[[str, bool], None],
        clock: Clock,
        *,
        simulated: bool = False,
    ) -> None:
        self._simulated = simulated
        self.fault: str | None = None
        self.refusals = 0
        self.oldest_unsent: float | None = None
        self._settings = settings
        self._site = site
        self._open_store = open_store
        self._clock = clock
        self._sent_ahead = 0  # the last row that went ahead of a backlog
        self._report = report
        self._cursor_key = settings.cursor_key
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="influxdb", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self, patience: float) -> None:
        """Makes a last attempt. What is not sent in `patience` s goes after the next start."""
        self._stopping.set()
        self._thread.join(patience)

    def health(self) -> OutputHealth:
        fault, oldest = self.fault, self.oldest_unsent
        backlog = 0.0 if oldest is None else max(self._clock.utc() - oldest, 0.0)
        slow = f"by {backlog / 60:.0f} minutes" if backlog > self._clock.allowance(_LONGEST_BACKLOG) else None
        return OutputHealth(
            alarm="backlog",
            trouble=f"it {fault}" if fault else slow,
            fault=fault and f"InfluxDB {fault}.",
            diagnostics={"fault": fault, "backlog_s": backlog, "refusals": self.refusals},
        )

    def _run(self) -> None:
        with closing(open_destination(self._settings)) as destination:
            wait, last_round = 0.0, False
            while not last_round:
                last_round = self._stopping.wait(wait)
                try:
                    with self._open_store() as store:  # each time, because a damaged store may have been replaced
                        wait = 0.0 if self._forward(store, destination) else _IDLE
                except _RetryLaterError as refusal:
                    wait = max(_longer(wait), refusal.retry_after)
                    self._set_fault(str(refusal))
                except Exception as error:  # the thread must outlive a bad disk or a library's surprise
                    _log.debug("forwarding failed", exc_info=True)
                    wait = _longer(wait)
                    self._set_fault(f"cannot be fed ({error!r})")

    def _forward(self, store: Store, destination: Destination) -> bool:
        """Sends one batch, and says whether more are waiting."""
        cursor = store.cursor(self._cursor_key)
        runs = store.samples_after(cursor["samples"], _BATCH)
        self.oldest_unsent = float(runs[0][2].times[0]) / 1000 if runs else None
        events = store.events_after(cursor["events"], _BATCH)
        lines = [event_line(self._site, seq, event, simulated=self._simulated) for seq, event in events]
        newest = self._newest(store, runs[-1][0]) if runs else []
        lines += [
            line
            for _, layout, samples in newest + runs
            for line in sample_lines(self._site, layout, samples, simulated=self._simulated)
        ]
        if not lines:
            return False
        for first in range(0, len(lines), _BATCH):
            self._deliver(destination, lines[first : first + _BATCH])
        self._set_fault(None)
        self._sent_ahead = newest[-1][0] if newest else self._sent_ahead
        cursor = {
            "samples": runs[-1][0] if runs else cursor["samples"],
            "events": events[-1][0] if events else cursor["events"],
        }
        store.write(state={self._cursor_key: cursor})
        return len(events) == _BATCH or store.last_seq() > cursor["samples"]

    def _newest(self, store: Store, reached: int) -> list[tuple[int, Layout, Samples]]:
        """While the cursor works through a backlog, what has just been stored goes ahead. It is sent again in turn."""
        last = store.last_seq()
        return (
            store.samples_after(max(self._sent_ahead, reached, last - _NEWEST_ROWS), _BATCH) if last > reached else []
        )

    def _deliver(self, destination: Destination, lines: list[str]) -> None:
        reply = destination.post(lines)
        if 200 <= reply.status < 300:
            return
        if not _blames_lines(reply):
            raise _RetryLaterError(reply)
        rest_written = reply.status == 422 or (reply.status == 400 and "partial write" in reply.text)
        if rest_written or len(lines) == 1:
            self.refusals += 1
            if self.refusals & (self.refusals - 1) == 0:  # at 1, 2, 4...: the report is itself a line to send
                self._report(
                    f"InfluxDB refused data (refusal {self.refusals}); it stays in the local store: {reply.text}",
                    True,
                )
            return
        self._deliver(destination, lines[: len(lines) // 2])
        self._deliver(destination, lines[len(lines) // 2 :])

    def _set_fault(self, fault: str | None) -> None:
        if bool(fault) != bool(self.fault):
            message = f"InfluxDB {fault}. History is kept and will follow." if fault else "InfluxDB is receiving again."
            self._report(message, bool(fault))
        self.fault = fault


def _longer(wait: float) -> float:
    return max(min(2 * wait, _LONGEST_WAIT), _FIRST_RETRY)


def _blames_lines(reply: Reply) -> bool:
    """A 400 also answers an unknown org, or a proxy's complaint: data is given up only when it is named."""
    about_lines = re.search(r"partial write|pars|conflict|field type|line protocol", reply.text)
    return reply.status in {413, 422} or (reply.status in {400, 500} and about_lines is not None)
