"""Debian's Mosquitto on loopback, and a subscriber."""

import getpass
import json
import subprocess
from contextlib import contextmanager

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.support.programs import program, started
from tests.support.waiting import wait_for


@contextmanager
def running_mosquitto(folder, port, *lines):
    """The first listener is open to all. `lines` may add others."""
    config = folder / f"mosquitto-{port}.conf"
    head = [
        "per_listener_settings true",
        f"user {getpass.getuser()}",
        f"listener {port} 127.0.0.1",
        "allow_anonymous true",
    ]
    config.write_text("\n".join([*head, *lines, ""]))
    with started(folder, "-c", config, command=[program("mosquitto", "mosquitto")]) as broker:
        broker.wait_for_output("running")
        yield broker


def add_login(file, name, password):
    subprocess.run([program("mosquitto_passwd", "mosquitto"), "-c", "-b", file, name, password], check=True)


class Heard(list):
    def on(self, topic):
        payloads = (message.payload.decode() for message in list(self) if message.topic == topic)
        return [json.loads(each) if each[:1] in "[{" else each for each in payloads]


@contextmanager
def subscribed(port, topic="#", login=None):
    heard, ready = Heard(), []
    client = Client(CallbackAPIVersion.VERSION2)
    if login:
        client.username_pw_set(*login)
    client.on_message = lambda _client, _data, message: heard.append(message)
    client.on_subscribe = lambda *_: ready.append(True)
    client.connect("127.0.0.1", port)
    client.subscribe(topic, qos=1)
    client.loop_start()
    try:
        wait_for(lambda: ready, "the subscription")
        heard.client = client
        yield heard
    finally:
        client.disconnect()
        client.loop_stop()
