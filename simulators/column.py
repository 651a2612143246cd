"""The grain in a dryer: lanes side by side, each a stack of layers that keep their identity."""

import copy
from dataclasses import dataclass

import numpy as np

from models.arrays import Array
from models.grain import dry_basis, specific_heat, wet_basis

_LAYERS = 60
_ROOM = 100  # layers shrink, so more of them come to fit
_BULK_LOSS = 0.5  # assumed: bulk density falls by 0.5 % for each point of moisture

_DRY_SPECIFIC_HEAT = specific_heat(0.0)
_WATER_SPECIFIC_HEAT = specific_heat(1.0)


@dataclass(frozen=True, slots=True)
class Portion:
    """An amount of grain: kg of dry matter, kg of water, and kJ above 0 degC."""

    dry: float = 0.0
    water: float = 0.0
    heat: float = 0.0

    def __add__(self, other: "Portion") -> "Portion":
        return Portion(self.dry + other.dry, self.water + other.water, self.heat + other.heat)

    @property
    def mass(self) -> float:
        return self.dry + self.water

    @property
    def moisture_wb(self) -> float:
        return self.water / self.mass

    @property
    def temperature(self) -> float:
        return self.heat / (self.dry * _DRY_SPECIFIC_HEAT + self.water * _WATER_SPECIFIC_HEAT)


class Column:
    """The grain in a simulated dryer, as lanes of layers that each have a moisture and a temperature.

    Arrays are lanes x layers, bottom first. Volumes are counted in kg of grain at the reference moisture, as hold-up
    and gate data are.
    """

    def __init__(
        self,
        holdup: float,
        reference_wb: float,
        lane_speeds: tuple[float, ...],
        layers: int = _LAYERS,
        room: int = _ROOM,
    ) -> None:
        lanes = len(lane_speeds)
        self.lane_volume = holdup / lanes
        self._reference_wb = reference_wb
        self._lane_shares = np.array(lane_speeds)[:, None] / sum(lane_speeds)
        self._layer_dry = self.lane_volume * (1 - reference_wb) / layers
        self._state = np.zeros((5, lanes, room))
        self._name_fields()

    def __setstate__(self, state: dict[str, object]) -> None:
        """A copy's fields must be views of its own state."""
        self.__dict__.update(state)
        self._name_fields()

    def _name_fields(self) -> None:
        self.dry, self.moisture_db, self.temperature, self.initial_db, self.core_excess_db = self._state

    def lane(self, number: int) -> "Column":
        """A view of one lane's layers, through which they can be dried."""
        view = copy.copy(self)
        view.__setstate__({"_state": self._state[:, number : number + 1]})
        return view

    def volumes(self) -> Array:
        return self.dry * self._swelling(self.moisture_db)

    def heat_capacities(self) -> Array:
        """kJ/K per kg of dry matter."""
        return _DRY_SPECIFIC_HEAT + _WATER_SPECIFIC_HEAT * self.moisture_db

    def contents(self) -> Portion:
        return self._portion(self.dry)

    def discharge(self, volume: float) -> Portion:
        """Takes out one stroke's grain. Each lane gives its share from the bottom, and what is above sinks."""
        volumes = self.volumes()
        below = np.cumsum(volumes, axis=1) - volumes
        taken = self.dry * np.clip((volume * self._lane_shares - below) / np.maximum(volumes, 1e-12), 0, 1)
        portion = self._portion(taken)
        self.dry -= taken
        for lane, emptied in enumerate(np.argmax(self.dry > 0, axis=1)):
            if emptied:
                self._state[:, lane, :-emptied] = self._state[:, lane, emptied:]
                self._state[:, lane, -emptied:] = 0
        return portion

    def top_up(self, moisture_wb: float, temperature: float) -> Portion:
        """Fills what strokes and shrinkage have left free."""
        moisture_db = dry_basis(moisture_wb)
        room = np.maximum(self.lane_volume - self.volumes().sum(axis=1), 0)
        wanted = room / self._swelling(np.array(moisture_db))
        for lane, dry in enumerate(wanted.tolist()):
            top = max(int(np.count_nonzero(self.dry[lane])) - 1, 0)
            while dry > 1e-9:
                space = self._layer_dry - self.dry[lane, top] if top < self.dry.shape[1] - 1 else dry
                if space > 1e-9:
                    self._mix_in(lane, top, min(dry, space), moisture_db, temperature)
                    dry -= space
                top += 1
        total = float(wanted.sum())
        heat = total * (_DRY_SPECIFIC_HEAT + _WATER_SPECIFIC_HEAT * moisture_db) * temperature
        return Portion(total, total * moisture_db, heat)

    def _mix_in(self, lane: int, layer: int, dry: float, moisture_db: float, temperature: float) -> None:
        held, held_db, held_temperature, initial_db, core_excess_db = self._state[:, lane, layer].tolist()
        share = dry / (held + dry)
        old_capacity = held * (_DRY_SPECIFIC_HEAT + _WATER_SPECIFIC_HEAT * held_db)
        new_capacity = dry * (_DRY_SPECIFIC_HEAT + _WATER_SPECIFIC_HEAT * moisture_db)
        self._state[:, lane, layer] = (
            held + dry,
            held_db + share * (moisture_db - held_db),
            (old_capacity * held_temperature + new_capacity * temperature) / (old_capacity + new_capacity),
            initial_db + share * (moisture_db - initial_db),
            core_excess_db * (1 - share),
        )

    def _swelling(self, moisture_db: Array) -> Array:
        return (1 + moisture_db) / (1 - _BULK_LOSS * (wet_basis(moisture_db) - self._reference_wb))

    def _portion(self, dry: Array) -> Portion:
        heat = np.vdot(dry, self.heat_capacities() * self.temperature)
        return Portion(float(dry.sum()), float(np.vdot(dry, self.moisture_db)), float(heat))
