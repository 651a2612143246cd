"""A run of one layout's blocks as arrays, and its stored form (docs/history.md)."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivers.reading import Block
from models.arrays import Array


@dataclass(frozen=True, slots=True)
class Samples:
    """Consecutive blocks of one layout, held as arrays.

    `times` are UTC milliseconds; `values` and `qualities` are tags x times.
    """

    times: NDArray[np.int64]
    values: Array
    qualities: NDArray[np.uint8]

    @classmethod
    def of(cls, blocks: Sequence[Block]) -> "Samples":
        values = np.array([block.values for block in blocks], dtype=np.float64).T
        qualities = np.zeros(values.shape, np.uint8)
        for column, block in enumerate(blocks):
            for row, flaw in block.flaws.items():
                qualities[row, column] = flaw.quality
        return cls(np.array([round(1000 * block.time) for block in blocks], np.int64), values, qualities)

    @classmethod
    def joined(cls, runs: Sequence["Samples"]) -> "Samples":
        return cls(
            np.concatenate([run.times for run in runs]),
            np.hstack([run.values for run in runs]),
            np.hstack([run.qualities for run in runs]),
        )

    def pack(self) -> bytes:
        steps = self.times.astype("<i8")
        steps[1:] -= self.times[:-1]
        raw = steps.tobytes() + self.values.astype("<f8").tobytes() + self.qualities.tobytes()
        # Setting up zlib's usual tables takes longer than packing a single poll.
        packer = zlib.compressobj(1, wbits=10, memLevel=3) if len(raw) < 4096 else zlib.compressobj(3)
        return packer.compress(raw) + packer.flush()

    @classmethod
    def unpack(cls, data: bytes, count: int) -> "Samples":
        raw = zlib.decompress(data)
        size = (len(raw) - 8 * count) // 9
        return cls(
            np.cumsum(np.frombuffer(raw, "<i8", count)),
            np.frombuffer(raw, "<f8", size, 8 * count).reshape(-1, count),
            np.frombuffer(raw, np.uint8, size, 8 * (count + size)).reshape(-1, count),
        )
