"""`dryer run`."""

import sys
from argparse import Namespace
from functools import partial
from pathlib import Path

from config.load import load_site
from config.remarks import remarks
from config.site import Site
from drivers.clock import Clock
from scada.accounts import schema
from scada.cli.service import require_loopback, run_until_stopped
from scada.dryer.site_limits import site_limits
from scada.system import service_manager
from scada.system.runtime import Runtime
from scada.web.address import listen, local_url
from scada.web.app import make_app
from scada.web.server import serve, tls_context
from scada.web.token import ensure_token


def main(arguments: Namespace) -> None:
    site = load_site(arguments.site)
    if arguments.speed != 1:
        require_loopback(site.devices, arguments.site, "--speed is only for simulated devices")
    site_limits(site, arguments.site)
    for remark in remarks(site):
        print(f"note: {remark}", file=sys.stderr)
    run_until_stopped(_run(site, arguments.site, arguments.speed))


async def _run(site: Site, path: Path, speed: float) -> None:
    folder, tls = site.site.data_dir, tls_context(site.http)
    with listen(*site.http.address, f"change http.listen in {path}") as listener:
        async with Runtime.opened(site, Clock(speed)) as runtime:
            app = make_app(runtime, ensure_token(folder), simulated=speed != 1)
            print(f"Site {site.site.name} is at {local_url(*listener.getsockname()[:2], tls=bool(tls))}", flush=True)
            if not (folder / schema.FILE_NAME).exists():
                print(f"Nobody can log in yet. Run: dryer user add {path} NAME --role engineer", flush=True)
            jobs = {"web": partial(serve, app, listener, tls)}
            if service_manager.is_present():
                jobs["watchdog"] = partial(service_manager.keep_informed, lambda: runtime.health.scanning)
            await runtime.run(**jobs)
