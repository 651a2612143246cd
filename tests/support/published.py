"""Figures from the source papers."""

# Table 2 of Nowak and Przystupa (2019). The paper rounds w and w_s to three digits, hence the tolerance.
DLG_TOLERANCE = 0.012
DLG_TABLE_2 = {
    "damp_mass_kg": 39746,
    "dried_capacity_kg_s": 0.681,
    "damp_capacity_kg_s": 0.916,
    "dried_capacity_standard_kg_s": 0.759,
    "damp_capacity_standard_kg_s": 0.995,
    "evaporation_kg_s": 0.234,
    "evaporation_standard_kg_s": 0.236,
    "heat_kw": 770.4,
    "specific_heat_kj_kg": 3292.31,
    "specific_heat_standard_kj_kg": 3440.43,
    "specific_power_kj_kg": 144.02,
    "specific_power_standard_kj_kg": 142.80,
    "specific_energy_kj_kg": 3440.71,
    "specific_energy_standard_kj_kg": 3584.44,
}

# Table 14 of the Montana State biomass furnace thesis: minutes, drying air degF, ambient degF.
MONTANA_BATCH_1 = [
    (5, 133, 63), (18, 141, 63), (18, 140, 64), (18, 142, 65), (18, 135, 66), (18, 136, 66), (18, 138, 66),
    (18, 142, 65), (18, 139, 66), (18, 140, 64), (18, 143, 66), (18, 141, 66), (18, 140, 64), (18, 141, 63),
    (18, 141, 62), (18, 140, 62), (18, 140, 62), (18, 140, 62), (18, 138, 58), (18, 134, 58), (8, 133, 55),
]  # fmt: skip
