"""The notifications output, which sends alarms to people."""

from config.alarms import NotificationSettings
from scada.outputs.notifications.notifier import Notifier
from scada.outputs.output import Output, OutputContext


def make_output(settings: NotificationSettings, context: OutputContext) -> Output:
    return Notifier(settings, context)
