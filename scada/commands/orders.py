"""The commands that people can give, as they arrive."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from config.dryer import Mode
from config.roles import Role
from scada.discharge.interface import Discharge
from scada.events import one_line
from scada.state_format import SamplingPoint

Note = Annotated[str, Field(max_length=200), AfterValidator(lambda text: one_line(text).strip())]
Name = Annotated[str, Field(max_length=64), AfterValidator(lambda text: one_line(text).strip())]


class RefusedError(Exception):
    """A command was refused, and changed nothing. The message says why."""


class Order(BaseModel):
    """The body of a command. Unknown keys and numbers that are not finite are refused."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, strict=True)


class SampleMark(Order):
    """Where a bench sample is being taken."""

    point: SamplingPoint | Literal["batch"]


class SampleResult(Order):
    """A bench meter's result for a marked sample."""

    moisture: float = Field(description="% wet basis")
    note: Note = ""


class Withdrawal(Order):
    """Taking back a sample's result."""

    note: Note = ""


class Settings(Order):
    """A change to a dryer's settings. What is left out stays as it is."""

    mode: Mode | None = None
    grain: str | None = Field(None, max_length=64)
    target_moisture: float | None = Field(None, description="% wet basis")
    holding_time: float | None = Field(None, description="Seconds; for manual mode")
    roll_speed: float | None = Field(None, description="% of full speed; for manual mode")
    drying_air_setpoint: float | None = Field(None, description="degC")

    def manual_setting(self, discharge: Discharge) -> float | None:
        """The one that is given for this discharge. Raises RefusedError if another kind's is given."""
        if any(getattr(self, role) is not None for role in {Role.HOLDING_TIME, Role.ROLL_SPEED} - {discharge.role}):
            raise RefusedError(f"this dryer is set by its {discharge.words.setting}; give that instead")
        setting: float | None = getattr(self, discharge.role)
        return setting


class RunRequest(Order):
    """A request that the PLC start or stop the dryer."""

    request: Literal["start", "stop"]


class NewLot(Order):
    """A lot to open."""

    name: Name = ""


class LotChange(Order):
    """A new name for a lot, or its end."""

    name: Name | None = None
    close: bool = False


class NewBatch(Order):
    """A batch that has been loaded into a bin."""

    moisture: float = Field(description="% wet basis, now")
    mass: float | None = Field(None, description="kg, now; otherwise what the scale reads")
    grain: str | None = Field(None, max_length=64)
    name: Name = ""


class BatchCorrection(Order):
    """A correction of what a batch was loaded with."""

    moisture: float | None = None
    mass: float | None = None


class FuelEntry(Order):
    """A weight of fuel, where no meter counts it."""

    mass: float = Field(description="kg burnt since the last entry; below 0 to take some back")


class Acknowledgement(Order):
    """The answer to an alarm."""

    note: Note = ""


class Shelving(Order):
    """A request to silence an alarm for a time, with the reason."""

    seconds: float = Field(description="From 60 to 43200")
    note: Note = Field(description="Why; it cannot be empty")
