"""The grain in a dryer: lanes side by side, each a stack of layers that keep their identity."""

import copy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from models.arrays import Array
from models.grain import dry_basis, specific_heat, wet_basis
from simulators.surroundings import USUAL_LOAD, LoadTraits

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


class _Grain(NamedTuple):
    """What a layer's grain is like, in the order in which the column stores it after the dry mass."""

    moisture_db: float
    temperature: float
    initial_db: float
    core_excess_db: float
    drying_rate: float
    stroke_mass: float


class Column:
    """The grain in a simulated dryer, as lanes of layers that each have a moisture and a temperature.

    Arrays are lanes x layers, bottom first. Volumes are counted in kg of grain at the reference moisture, as hold-up
    and gate data are.
    """

    dry: Array
    moisture_db: Array
    temperature: Array
    initial_db: Array
    core_excess_db: Array
    drying_rate: Array
    _stroke_mass: Array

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
        self._state = np.zeros((1 + len(_Grain._fields), lanes, room))
        self._name_fields()

    def __setstate__(self, state: dict[str, object]) -> None:
        """A copy's fields must be views of its own state."""
        self.__dict__.update(state)
        self._name_fields()

    def _name_fields(self) -> None:
        self.dry, self.moisture_db, self.temperature, self.initial_db, self.core_excess_db = self._state[:5]
        self.drying_rate, self._stroke_mass = self._state[5:]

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
        return self._remove(self._lowest(volume))

    def recirculate(self, volume: float) -> Portion:
        """Takes out one stroke's grain, and puts it back on top, mixed. It remembers what load it came from."""
        taken = self._lowest(volume)
        if not taken.any():
            return Portion()
        mixed = _Grain(*(np.tensordot(self._state[1:], taken) / taken.sum()).tolist())
        portion = self._remove(taken)
        self._lay_on(taken.sum(axis=1), mixed._replace(temperature=portion.temperature))
        return portion

    def top_up(self, moisture_wb: float, temperature: float, traits: LoadTraits = USUAL_LOAD) -> Portion:
        """Fills what strokes and shrinkage have left free."""
        moisture_db = dry_basis(moisture_wb)
        room = np.maximum(self.lane_volume - self.volumes().sum(axis=1), 0)
        wanted = room / self._swelling(np.array(moisture_db))
        self._lay_on(wanted, _Grain(moisture_db, temperature, moisture_db, 0.0, traits.drying_rate, traits.stroke_mass))
        total = float(wanted.sum())
        heat = total * (_DRY_SPECIFIC_HEAT + _WATER_SPECIFIC_HEAT * moisture_db) * temperature
        return Portion(total, total * moisture_db, heat)

    def _lowest(self, volume: float) -> Array:
        """The dry matter that a stroke takes from each layer. The grain at the bottom decides how freely it flows."""
        volumes = self.volumes()
        below = np.cumsum(volumes, axis=1) - volumes
        wanted = volume * self._lane_shares * self._stroke_mass[:, :1]
        taken: Array = self.dry * np.clip((wanted - below) / np.maximum(volumes, 1e-12), 0, 1)
        return taken

    def _remove(self, taken: Array) -> Portion:
        portion = self._portion(taken)
        self.dry -= taken
        for lane, emptied in enumerate(np.argmax(self.dry > 0, axis=1)):
            if emptied:
                self._state[:, lane, :-emptied] = self._state[:, lane, emptied:]
                self._state[:, lane, -emptied:] = 0
        return portion

    def _lay_on(self, dry_by_lane: Array, grain: _Grain) -> None:
        for lane, dry in enumerate(dry_by_lane.tolist()):
            top = max(int(np.count_nonzero(self.dry[lane])) - 1, 0)
            while dry > 1e-9:
                space = self._layer_dry - self.dry[lane, top] if top < self.dry.shape[1] - 1 else dry
                if space > 1e-9:
                    self._mix_in(lane, top, min(dry, space), grain)
                    dry -= space
                top += 1

    def _mix_in(self, lane: int, layer: int, dry: float, new: _Grain) -> None:
        held, *rest = self._state[:, lane, layer].tolist()
        old, share = _Grain(*rest), dry / (held + dry)
        old_capacity = held * (_DRY_SPECIFIC_HEAT + _WATER_SPECIFIC_HEAT * old.moisture_db)
        new_capacity = dry * (_DRY_SPECIFIC_HEAT + _WATER_SPECIFIC_HEAT * new.moisture_db)
        self._state[:, lane, layer] = (
            held + dry,
            old.moisture_db + share * (new.moisture_db - old.moisture_db),
            (old_capacity * old.temperature + new_capacity * new.temperature) / (old_capacity + new_capacity),
            old.initial_db + share * (new.initial_db - old.initial_db),
            old.core_excess_db * (1 - share) + share * new.core_excess_db,
            old.drying_rate + share * (new.drying_rate - old.drying_rate),
            old.stroke_mass + share * (new.stroke_mass - old.stroke_mass),
        )

    def _swelling(self, moisture_db: Array) -> Array:
        return (1 + moisture_db) / (1 - _BULK_LOSS * (wet_basis(moisture_db) - self._reference_wb))

    def _portion(self, dry: Array) -> Portion:
        heat = np.vdot(dry, self.heat_capacities() * self.temperature)
        return Portion(float(dry.sum()), float(np.vdot(dry, self.moisture_db)), float(heat))
