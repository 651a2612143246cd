"""History as InfluxDB lines, stamped in nanoseconds.

influxdb-client's Point is not used: it drops NaN silently, makes whole numbers integer fields, and is slow.
"""

import re
from collections.abc import Iterator

from drivers.reading import Layout, Quality
from scada.events import Event
from scada.history.samples import Samples

_LABELS = [quality.label for quality in Quality]


def sample_lines(site: str, layout: Layout, samples: Samples, *, simulated: bool = False) -> Iterator[str]:
    head = f"{layout.kind},name={_tag(layout.name)},{_site_tags(site, simulated)}"
    all_good = ",".join(f"{tag}=%r" for tag in layout.tags)  # the site file allows no name that needs escaping
    flawed = samples.qualities.max(axis=0).tolist()
    for column, (time, values) in enumerate(zip(samples.times.tolist(), samples.values.T.tolist(), strict=True)):
        if flawed[column]:
            fields = ",".join(_fields(layout.tags, values, samples.qualities[:, column].tolist()))
        else:
            fields = all_good % tuple(values)
        yield f"{head} {fields} {time}000000"


def event_line(site: str, seq: int, event: Event, *, simulated: bool = False) -> str:
    texts = {"message": event.message, "who": event.who, "old": event.old, "new": event.new}
    fields = ",".join(f'{key}="{_text(text)}"' for key, text in texts.items() if text or key == "message")
    # Points with one stamp overwrite each other, so events in one millisecond are set nanoseconds apart.
    stamp = round(1000 * event.time) * 1_000_000 + seq % 1_000_000
    head = f"event,kind={event.kind},name={_tag(event.name)},{_site_tags(site, simulated)}"
    return f"{head} {fields},warning={float(event.warning)} {stamp}"


def _site_tags(site: str, simulated: bool) -> str:
    """A tag makes a series of its own, so a simulated point never replaces a real one."""
    return f"{'simulated=true,' if simulated else ''}site={_tag(site)}"


def _fields(tags: tuple[str, ...], values: list[float], qualities: list[int]) -> Iterator[str]:
    for tag, value, quality in zip(tags, values, qualities, strict=True):
        if quality != Quality.BAD:
            yield f"{tag}={value!r}"
        if quality != Quality.GOOD:
            yield f'{tag}_quality="{_LABELS[quality]}"'


def _tag(text: str) -> str:
    return re.sub(r"([ ,=])", r"\\\1", text)


def _text(text: str) -> str:
    return " ".join(text.splitlines()).replace("\\", "\\\\").replace('"', '\\"')
