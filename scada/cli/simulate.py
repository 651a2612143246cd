"""`dryer simulate`."""

from argparse import Namespace

from config.load import load_site, require_control_keys
from config.problems import UserError
from drivers.clock import Clock
from scada.cli.service import require_loopback, run_until_stopped
from simulators.rig import Rig


def main(arguments: Namespace) -> None:
    site = load_site(arguments.site)
    if not site.devices:
        raise UserError(f"{arguments.site}: there are no [devices] to simulate; `dryer init` writes an example")
    require_loopback(site, arguments.site, "the simulator serves on loopback only")
    for name in site.dryers:
        require_control_keys(site, name, arguments.site)
    run_until_stopped(_simulate(Rig(site, Clock(arguments.speed))))


async def _simulate(rig: Rig) -> None:
    async with rig.serving():
        if rig.unwired:
            print(f"These tags play no role, and hold a constant: {', '.join(rig.unwired)}")
        print(f"Simulating on {', '.join(f'{host}:{port}' for host, port in rig.servers)}", flush=True)
        await rig.run()
