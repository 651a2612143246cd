"""A flow of moist air."""

from dataclasses import dataclass

from models import psychrometrics


@dataclass(frozen=True, slots=True)
class Stream:
    """A flow of moist air.

    `dry` is kg/s of dry air, `water` is kg/s of vapour, and `heat` is kW above dry air and liquid water at 0 degC.
    """

    dry: float = 0.0
    water: float = 0.0
    heat: float = 0.0

    @classmethod
    def of(cls, dry: float, temperature: float, humidity_ratio: float) -> "Stream":
        return cls(dry, dry * humidity_ratio, dry * psychrometrics.enthalpy(temperature, humidity_ratio))

    def __add__(self, other: "Stream") -> "Stream":
        return Stream(self.dry + other.dry, self.water + other.water, self.heat + other.heat)

    def __mul__(self, factor: float) -> "Stream":
        return Stream(self.dry * factor, self.water * factor, self.heat * factor)

    @property
    def humidity_ratio(self) -> float:
        return self.water / self.dry

    @property
    def temperature(self) -> float:
        return psychrometrics.temperature_from_enthalpy(self.heat / self.dry, self.humidity_ratio)
