"""The threads that carry a site's news elsewhere. One that is not set up is never imported."""

from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from typing import TYPE_CHECKING

from config.site import Site
from drivers.clock import Clock
from scada.history.store import Store
from scada.outputs.forwarder import Forwarder
from scada.outputs.notifier import Notifier
from scada.system.journal import Journal
from scada.tags import TagTable

if TYPE_CHECKING:
    from scada.outputs.mqtt import Publisher

_STOP_PATIENCE = 1.0


class Outputs:
    def __init__(
        self,
        site: Site,
        clock: Clock,
        tags: TagTable,
        journal: Journal,
        open_store: Callable[[], AbstractContextManager[Store]],
    ) -> None:
        name, report, simulated = site.site.name, journal.system, journal.simulated
        self._recorder = journal.recorder
        self.forwarder = (
            Forwarder(site.influxdb, name, open_store, report, simulated=simulated) if site.influxdb else None
        )
        caller = f"{name} (simulated)" if simulated else name
        self.notifier = (
            Notifier(site.notifications, caller, site.http.public_url or "", report) if site.notifications else None
        )
        self.publisher: Publisher | None = None
        if site.mqtt:
            from scada.outputs import mqtt

            self.publisher = mqtt.Publisher(site.mqtt, name, tags, clock, report, simulated=simulated)
            journal.listeners.append(self.publisher.post)

    def start(self, stack: ExitStack) -> None:
        """With the recorder. They stop in the reverse order, so that InfluxDB gets the last that is stored."""
        for thread in (self.forwarder, self._recorder, self.notifier, self.publisher):
            if thread:
                thread.start()
                stack.callback(thread.stop, _STOP_PATIENCE * (1.5 if thread is self._recorder else 1))
