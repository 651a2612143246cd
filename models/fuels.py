"""What burning a fuel gives besides heat."""

from typing import Literal

FuelKind = Literal["natural-gas", "propane", "oil", "biomass"]

CONDENSATION_HEAT = 2442.0  # kJ/kg at 25 degC: what a gross heating value has over a net one, for each kg of water
# kg per kJ of net heat, from the hydrogen in CH4, C3H8 and C12H23.
COMBUSTION_WATER: dict[FuelKind, float] = {"natural-gas": 4.5e-5, "propane": 3.5e-5, "oil": 2.9e-5}
BIOMASS_COMBUSTION_WATER = 0.56  # kg per kg of dry matter (Montana State University furnace thesis)
# kg per kJ of net heat: the IPCC's 2006 defaults, unconfirmed. Biomass counts as none, its carbon being the crop's own.
CO2: dict[FuelKind, float] = {"natural-gas": 56.1e-6, "propane": 63.1e-6, "oil": 74.1e-6, "biomass": 0.0}
