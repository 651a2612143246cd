"""A search among the events."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

from scada.events import Kind, one_line

_SEARCHED = "name || ' ' || message || ' ' || who || ' ' || old || ' ' || new"


@dataclass(frozen=True, slots=True)
class Search:
    """The conditions of a search among the stored events.

    Every word of `text` must appear. `before` is a seq, and times are UTC. `audit` keeps what people did.
    """

    kinds: Sequence[Kind] | None = None
    text: str = ""
    before: int | None = None
    since: float | None = None
    until: float | None = None
    audit: bool = False
    names: Sequence[str] | None = None
    pattern: str | None = None  # a GLOB for the whole message

    def as_sql(self) -> tuple[str, list[object]]:
        """A condition and its parameters."""
        tests: list[tuple[str, object]] = [(f"{_SEARCHED} GLOB ?", _glob(word)) for word in one_line(self.text).split()]
        bounds = {"seq < ?": self.before, "time_ms >= 1000 * ?": self.since, "time_ms <= 1000 * ?": self.until}
        tests += [("message GLOB ?", self.pattern)] if self.pattern else []
        tests += [("name IN (SELECT value FROM json_each(?))", json.dumps(self.names))] if self.names else []
        tests += [(test, bound) for test, bound in bounds.items() if bound is not None]
        kinds = "1" if self.kinds is None else f"kind IN ({', '.join('?' * len(self.kinds))})"
        kinds += " AND (who != '' OR kind = 'access')" if self.audit else ""
        return " AND ".join([kinds, *(test for test, _ in tests)]), [
            *(self.kinds or ()),
            *(value for _, value in tests),
        ]


def _glob(word: str) -> str:
    """LIKE ignores case in ASCII only. In brackets, GLOB's own signs stand for themselves."""

    def either_case(letter: str) -> str:
        cases = {each for each in (letter, letter.lower(), letter.upper()) if len(each) == 1}
        return f"[{''.join(sorted(cases))}]" if len(cases) > 1 or letter in "*?[" else letter

    return f"*{''.join(map(either_case, word))}*"
