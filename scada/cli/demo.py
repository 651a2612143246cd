"""The `dryer demo` command, which runs the simulator and the system in one process, joined only by sockets."""

import socket
import sqlite3
import tempfile
import time
import tomllib
from argparse import Namespace
from contextlib import ExitStack
from pathlib import Path

from config.load import build_site, starter_site
from config.problems import UserError
from config.scenario import Fault, load_scenario
from config.site import Site
from drivers.clock import Clock
from scada.auth.callers import Caller
from scada.auth.operator_token import ensure_token
from scada.cli.service import require_loopback, run_until_stopped
from scada.commands.orders import NewBatch
from scada.history.folder import hold_folder
from scada.history.origin import origin_of
from scada.history.store import Store
from scada.system.device_origin import DeviceOrigin
from scada.system.runtime import Runtime
from scada.web.address import listen, local_url
from scada.web.app import make_app
from scada.web.server import serve
from simulators.rig import Rig

_SOURCE = Path("demo")
# Seconds: enough to fill the energy window with grain that was measured on its way in, or half of a batch.
_PAST = {"mixed-flow": 11 * 3600, "tower": 8 * 3600, "bin": 2 * 3600}
_PAST_STEP = 75


def main(arguments: Namespace) -> None:
    with ExitStack() as stack:
        listener = stack.enter_context(listen("127.0.0.1", arguments.port, "choose another with --port"))
        folder = arguments.data_dir or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="dryer-demo-")))
        site, past = _demo_site(folder, arguments.kind), _PAST[arguments.kind]
        require_loopback(site.devices, _SOURCE, "the demo talks to its simulator only")
        script = load_scenario(arguments.scenario, site) if arguments.scenario else []
        # The demo's account must not outlive it in a folder that is kept.
        accounts = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="dryer-demo-")))
        print(f"Simulating the last {past // 3600} hours...", flush=True)
        run_until_stopped(_demo(site, listener, Clock(0, _claim(folder, past)), arguments.speed, script, accounts))


def _demo_site(folder: Path, kind: str) -> Site:
    tables = tomllib.loads(starter_site(kind))
    tables["site"] |= {"name": "demo", "data_dir": str(folder.absolute())}
    tables["http"]["anonymous_read"] = True
    tables["dryers"]["main"]["initial_mode"] = "auto"
    with ExitStack() as stack:  # all held at once, so that they differ
        ports = {
            url: stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1]
            for url in {device["url"] for device in tables["devices"].values()}
        }
    for device in tables["devices"].values():
        device["url"] = f"{device['url'].rpartition(':')[0]}:{ports[device['url']]}"
    site = build_site(tables, _SOURCE)
    # The environment may add InfluxDB, but may not pass the demo off as a real site or put it in one's folder.
    own = site.site.model_copy(update={"name": "demo", "data_dir": folder.absolute()})
    return site.model_copy(update={"site": own})


def _claim(folder: Path, past: float) -> float:
    """Marks the store as the demo's, and returns a starting time that follows what it already holds."""
    try:
        with hold_folder(folder), Store(folder, owner=True) as store:
            last = store.last_time()
            keys = store.state_keys()
            if "demo" not in keys and (keys or last is not None):
                whose = "a rehearsal's" if origin_of(keys) == "simulated" else "a real site's"
                raise UserError(f"{folder}: holds {whose} history; give the demo another --data-dir")
            store.write(state={"demo": True, "dryer main": {}})  # the simulated dryer starts afresh
    except sqlite3.Error as error:
        raise UserError(f"{folder}: its history cannot be used ({error}); give the demo another --data-dir") from error
    return max(time.time() - past, (last or 0) + _PAST_STEP)


async def _demo(
    site: Site, listener: socket.socket, clock: Clock, speed: float, script: list[Fault], accounts: Path
) -> None:
    rig = Rig(site, clock)
    async with rig.serving(), Runtime.opened(site, clock, DeviceOrigin(site, clock, "simulated")) as runtime:
        if held := rig.dryers["main"].batch:
            order = NewBatch(mass=float(round(held.mass)), moisture=round(100 * held.moisture_wb, 1))
            runtime.commands.load_batch(Caller("demo", "operator"), "main", order)
        for _ in range(_PAST[site.dryers["main"].kind] // _PAST_STEP):
            clock.advance(_PAST_STEP)
            await rig.catch_up()
            await runtime.cycle()
        runtime.recorder.flush()
        app = make_app(runtime, ensure_token(site.site.data_dir), simulated=True, accounts=accounts)
        access, url = app.state.access, local_url(*listener.getsockname()[:2])
        link = access.credentials.issue("demo", access.users.add("demo", "demo", "engineer", None), "link", "demo")
        for fault in script:
            rig.faults.inject(fault.model_copy(update={"at": rig.elapsed + fault.at}))
        clock.set_speed(speed)
        await runtime.cycle()  # so that the first visitor finds readings that are fresh at this speed
        print(
            f"The demo is at {url} (Ctrl-C stops it)\nTo act as well as look, log in once: {url}/#login={link}",
            flush=True,
        )
        await runtime.run(simulator=rig.run, web=lambda: serve(app, listener))
