"""The roles that a log's columns can play, in a report and in a replay."""

from config.roles import ROLES, SAMPLE_ROLES, Role

_FLAG = ROLES["burner_on"]
_NOT_REPORTED = {
    "holding_time",
    "remote",
    "running",
    "grain_level_low",
    "take_away_full",
    "tripped",
    "fire",
    "flame_fault",
    "air_fault",
}
REPORT_ROLES: dict[str, Role] = {
    name: role for name, role in ROLES.items() if role.kind != "output" and name not in _NOT_REPORTED
} | {
    "target_moisture": ROLES["outlet_moisture"],
    "fuel_entered": Role(("kg",), kind="counter"),
    "fuel_added": Role(("kg",), 0, 1e6),
    "grain_signals_in_doubt": _FLAG,
    "heat_signals_in_doubt": _FLAG,
}
REPLAY_ROLES: dict[str, Role] = (
    REPORT_ROLES
    | {name: role for name, role in ROLES.items() if role.kind != "output"}
    | {"holding_time_setpoint": ROLES["holding_time"], "drying_air_setpoint": ROLES["drying_air_temperature"]}
    | SAMPLE_ROLES
)
# What a person sets stands until it is set again.
SETTINGS = {"target_moisture", "holding_time", "holding_time_setpoint", "drying_air_setpoint"}
