"""What every driver does, whatever its protocol."""

import asyncio
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

from config.devices import TagSettings
from drivers.clock import Clock
from drivers.reading import Block, Flaw, Layout, Quality
from drivers.scaling import to_raw, to_value

Raw = float | Flaw | tuple[float, Flaw]
"""A number from the wire, why there is none, or a number that the device itself doubts."""


class LinkError(Exception):
    """The device cannot be reached, or its answer cannot be trusted."""


class WriteError(Exception):
    """A write was refused, or is not known to have taken effect."""


class Device(ABC):
    """A poll connects when it has to. A write never does, so none is queued up to land later."""

    def __init__(self, name: str, tags: Mapping[str, TagSettings], clock: Clock) -> None:
        self.layout = Layout("device", name, tuple(tags), tuple(t.from_raw.unit for t in tags.values()))
        self.fault: str | None = "not read yet"
        self._tags = tags
        self._clock = clock
        self._turn = asyncio.Lock()

    async def poll(self) -> Block:
        """Reads every tag. A failure gives bad readings, never an exception."""
        async with self._turn:
            try:
                raws = await self._read_all()
            except LinkError as error:
                await self._drop(error)
                return Block.failed(self.layout, self._clock.utc(), str(error))
        self.fault = None
        block = Block(self.layout, self._clock.utc(), [], {})
        for index, (tag, raw) in enumerate(zip(self._tags.values(), raws, strict=True)):
            value, flaw = _interpret(tag, raw)
            block.values.append(value)
            if flaw:
                block.flaws[index] = flaw
        return block

    async def write(self, name: str, value: float, *, read_back: bool = True) -> None:
        """Sends a value in inside units once, and checks that the device then holds it."""
        raw = self._encodable(name, value)
        async with self._turn:
            if self.fault:
                raise WriteError(f"the link is down: {self.fault}")
            try:
                await self._write(name, raw)
                held = await self._read_one(name) if read_back else raw
            except LinkError as error:
                await self._drop(error)
                raise WriteError(str(error)) from error
        if isinstance(held, Flaw | tuple):
            raise WriteError("the value could not be read back")
        if not math.isclose(held, raw, rel_tol=1e-6):
            kept = self._tags[name].from_raw.inside(held)
            raise WriteError(f"{value:g} was written, but the device holds {kept:g}")

    def resolution(self, name: str) -> float:
        """The step between two values that the tag can hold; 0 for floating point."""
        return abs(self._tags[name].from_raw.factor) if self._is_whole(name) else 0.0

    def _encodable(self, name: str, value: float) -> float:
        tag = self._tags[name]
        if not tag.writable:
            raise WriteError("the tag is not writable")
        if not (math.isfinite(value) and tag.limits[0] <= value <= tag.limits[1]):
            raise WriteError(f"{value:g} is outside the tag's range")
        raw = round(to_raw(tag, value)) if self._is_whole(name) else to_raw(tag, value)
        if not tag.raw_limits[0] <= raw <= tag.raw_limits[1]:
            raise WriteError(f"{value:g} does not fit a {tag.type}")
        return raw

    async def _drop(self, error: LinkError) -> None:
        # A new connection cannot deliver the late answer to an old request.
        self.fault = str(error)
        await self.close()

    @abstractmethod
    def is_flag(self, name: str) -> bool:
        """Whether the tag holds only true and false."""

    @abstractmethod
    async def close(self) -> None: ...

    @abstractmethod
    def _is_whole(self, name: str) -> bool: ...

    @abstractmethod
    async def _read_all(self) -> Sequence[Raw]: ...

    @abstractmethod
    async def _read_one(self, name: str) -> Raw: ...

    @abstractmethod
    async def _write(self, name: str, raw: float) -> None: ...


def _interpret(tag: TagSettings, raw: Raw) -> tuple[float, Flaw | None]:
    if isinstance(raw, Flaw):
        return math.nan, raw
    number, doubt = raw if isinstance(raw, tuple) else (raw, None)
    value = to_value(tag, number)
    return (math.nan, value) if isinstance(value, Flaw) else (value, doubt)


def unreadable(reason: str) -> Flaw:
    return Flaw(Quality.BAD, reason)
