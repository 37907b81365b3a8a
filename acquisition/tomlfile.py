"""TOML files checked against a pydantic model, with each mistake reported by its key."""

import tomllib
from functools import partial
from typing import Annotated, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from acquisition.errors import BadInput
from acquisition.units import parse_quantity

Length = Annotated[float, BeforeValidator(partial(parse_quantity, kind="length"))]
Frequency = Annotated[float, BeforeValidator(partial(parse_quantity, kind="frequency"))]
Time = Annotated[float, BeforeValidator(partial(parse_quantity, kind="time"))]
Angle = Annotated[float, BeforeValidator(partial(parse_quantity, kind="angle"))]


class Section(BaseModel):
    """A table of a TOML file. A misspelt key is an error, not a silent default."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


Model = TypeVar("Model", bound=BaseModel)

_PLAINER = {"missing": "this key is required", "extra_forbidden": "unknown key; check its spelling"}


def parse_toml(text: str, model: type[Model], source: str) -> Model:
    try:
        return model.model_validate(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise BadInput(f"{source} is not valid TOML: {error}.") from None
    except ValidationError as error:
        faults = []
        for fault in error.errors():
            key = ".".join(str(p + 1) if isinstance(p, int) else p for p in fault["loc"])
            why = _PLAINER.get(fault["type"], fault["msg"].removeprefix("Value error, "))
            faults.append(f"{key}: {why.rstrip('.')}" if key else why.rstrip("."))
        raise BadInput(f"{source}: {'; '.join(faults)}.") from None
