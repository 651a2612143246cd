"""An array that grows a chunk at a time, without ever being held twice."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


class ArrayBuilder:
    """Collects chunks of numbers into one array, without holding them in memory twice."""

    def __init__(self) -> None:
        self._bytes = bytearray()
        self._type: np.dtype[Any] = np.dtype(float)

    def add(self, chunk: NDArray[Any]) -> None:
        self._type = chunk.dtype
        self._bytes += chunk.tobytes()

    def take(self) -> NDArray[Any]:
        """Returns the whole array, and leaves the builder empty."""
        whole, self._bytes = np.frombuffer(self._bytes, self._type), bytearray()
        return whole
