"""The MQTT output, which publishes the latest readings, the alarms and the events."""

from config.mqtt import MqttSettings
from scada.outputs.mqtt.publisher import Publisher
from scada.outputs.output import Output, OutputContext


def make_output(settings: MqttSettings, context: OutputContext) -> Output:
    return Publisher(settings, context)
