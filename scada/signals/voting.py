"""One reading for a role, from the tags that are bound to it."""

from collections import defaultdict
from collections.abc import Mapping
from statistics import median

from config.roles import RoleSpec
from drivers.reading import Quality, Reading
from scada.signals.stuck import StuckWatch

_SETTLING = 30.0  # s for which a change of the vote must last before it is told


def believable(role: RoleSpec, reading: Reading) -> Reading:
    if reading.value is None or role.low <= reading.value <= role.high:
        return reading
    return Reading.bad(reading.time, f"{reading.value:g} is not believable ({role.low:g} to {role.high:g})")


class Vote:
    """The vote among the tags of one role. `dissent` tells which are not being used and why, if any."""

    def __init__(self, role: RoleSpec) -> None:
        self.dissent = ""
        self._role = role
        self._watches: dict[str, StuckWatch] = defaultdict(StuckWatch)
        self._last: list[float | None] = []
        self._pending = ("", 0.0)

    def count(self, readings: Mapping[str, Reading], now: float) -> Reading:
        """The median of the best readings that agree. It is uncertain unless they are a majority."""
        checked = {tag: believable(self._role, reading) for tag, reading in readings.items()}
        stuck = self._find_stuck(checked, now) if len(checked) > 1 and self._role.kind == "measure" else []
        checked |= {tag: checked[tag].no_better_than(Quality.UNCERTAIN, "it seems stuck") for tag in stuck}
        best_tag, best = min(checked.items(), key=lambda item: item[1].quality)
        if best.quality is not Quality.GOOD:
            best = best._replace(reason=f"{best_tag}: {best.reason}")
        if len(checked) == 1:
            return best
        values = {tag: r.value for tag, r in checked.items() if r.quality is best.quality and r.value is not None}
        result, dissent = self._agree(best, values) if len(values) > 1 else (best, "")
        self._tell(dissent or (f"{', '.join(stuck)} is voted out: it seems stuck" if stuck else ""), now)
        return result

    def _agree(self, best: Reading, values: Mapping[str, float]) -> tuple[Reading, str]:
        middle = median(values.values())
        allowed = self._role.agreement + self._role.relative_agreement * abs(middle)
        reach = allowed / 2 if len(values) == 2 else allowed
        agreeing = {tag: value for tag, value in values.items() if abs(value - middle) <= reach}
        if 2 * len(agreeing) <= len(values):
            dissent = f"{', '.join(values)} disagree"
            quality = Quality.BAD if self._role.kind == "flag" else Quality.UNCERTAIN
            return best._replace(value=middle).no_better_than(quality, dissent), dissent
        outvoted = ", ".join(tag for tag in values if tag not in agreeing)
        return best._replace(value=median(agreeing.values())), outvoted and f"{outvoted} is voted out: it disagrees"

    def _find_stuck(self, readings: Mapping[str, Reading], now: float) -> list[str]:
        """Standing still counts against a tag only while another moves."""
        values = [reading.usable for reading in readings.values()]
        moved, self._last = values != self._last, values
        return [
            tag
            for tag, value in zip(readings, values, strict=True)
            if value is not None and self._watches[tag].still_for(now, value, should_move=moved)
        ]

    def _tell(self, dissent: str, now: float) -> None:
        if dissent != self._pending[0]:
            self._pending = dissent, now
        if now - self._pending[1] >= _SETTLING:
            self.dissent = dissent
