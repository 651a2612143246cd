"""An array that grows a chunk at a time, without ever being held twice."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


class ArrayBuilder:
    def __init__(self) -> None:
        self._bytes = bytearray()
        self._type: np.dtype[Any] = np.dtype(float)

    def add(self, chunk: NDArray[Any]) -> None:
        self._type = chunk.dtype
        self._bytes += chunk.tobytes()

    def take(self) -> NDArray[Any]:
        """It is empty afterwards."""
        whole, self._bytes = np.frombuffer(self._bytes, self._type), bytearray()
        return whole
