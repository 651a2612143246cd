"""The commands that people can give, as they arrive."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from config.dryer import Mode
from scada.events import one_line
from scada.signals.moisture import SamplingPoint

Note = Annotated[str, Field(max_length=200), AfterValidator(lambda text: one_line(text).strip())]
Name = Annotated[str, Field(max_length=64), AfterValidator(lambda text: one_line(text).strip())]


class RefusedError(Exception):
    """The command changed nothing; the message says why."""


class Order(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, strict=True)


class SampleMark(Order):
    point: SamplingPoint | Literal["batch"]


class SampleResult(Order):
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
    drying_air_setpoint: float | None = Field(None, description="degC")


class RunRequest(Order):
    request: Literal["start", "stop"]


class NewLot(Order):
    name: Name = ""


class LotChange(Order):
    name: Name | None = None
    close: bool = False


class NewBatch(Order):
    moisture: float = Field(description="% wet basis, now")
    mass: float | None = Field(None, description="kg, now; otherwise what the scale reads")
    grain: str | None = Field(None, max_length=64)
    name: Name = ""


class BatchCorrection(Order):
    moisture: float | None = None
    mass: float | None = None


class FuelEntry(Order):
    mass: float = Field(description="kg burnt since the last entry; below 0 to take some back")


class Acknowledgement(Order):
    note: Note = ""


class Shelving(Order):
    seconds: float = Field(description="From 60 to 43200")
    note: Note = Field(description="Why; it cannot be empty")
