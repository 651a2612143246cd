"""The command `dryer certificate`, which makes our OPC UA certificate, or fetches a server's."""

import asyncio
from argparse import Namespace

from cryptography.hazmat.primitives.serialization import Encoding

from config.load import OUTPUTS, load_site
from config.problems import UserError
from config.protocols.opcua import OpcUaDevice
from config.section import suggest
from drivers.opcua.certificates import fingerprints, load_certificate, make_certificate, offered_certificate
from drivers.opcua.session import full_url
from scada.cli.files import new_file
from scada.cli.service import quiet_libraries


def main(arguments: Namespace) -> None:
    site = load_site(arguments.site, without=(*OUTPUTS, "dryers"))
    secured = {
        name: each for name, each in site.devices.items() if isinstance(each, OpcUaDevice) and each.security != "none"
    }
    if not secured:
        raise UserError(f'{arguments.site}: no OPC UA device has security = "Basic256Sha256"; add that first')
    if arguments.fetch and arguments.fetch not in secured:
        raise UserError(f"{arguments.fetch!r} is no OPC UA device with security; {suggest(arguments.fetch, secured)}")
    if arguments.fetch:
        _fetch(secured[arguments.fetch])
        return
    for certificate, key in {(each.certificate, each.private_key) for each in secured.values()}:
        try:
            if not certificate.exists():
                make_certificate(certificate, key)
            shown = fingerprints(load_certificate(certificate.read_bytes()))
        except (OSError, ValueError) as error:
            raise UserError(f"{certificate}: {error}; to make a new pair, move it and {key.name} away") from error
        print(f"Our certificate is {certificate}. Add it to each server's trusted clients.\n{shown}")


def _fetch(device: OpcUaDevice) -> None:
    assert device.server_certificate
    quiet_libraries()
    try:
        certificate = asyncio.run(offered_certificate(full_url(device)))
    except Exception as error:  # asyncua raises many kinds
        raise UserError(
            f"{device.url}: gave no certificate for Basic256Sha256 ({str(error) or 'no answer'})"
        ) from error
    with new_file(device.server_certificate) as partial:
        partial.write_bytes(certificate.public_bytes(Encoding.DER))
    print(f"Saved {device.server_certificate}. Delete it unless the PLC's own tool shows the same:")
    print(fingerprints(certificate))
