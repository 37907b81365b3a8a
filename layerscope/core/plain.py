"""Results as the lists, dicts and numbers that JSON can hold."""

from collections.abc import Mapping
from dataclasses import is_dataclass
from typing import Any

import numpy as np


class Plain:
    """A record whose fields are all that there is to say of it."""

    def to_dict(self) -> dict[str, Any]:
        """Plain values in SI units."""
        return {name: plain(value) for name, value in vars(self).items()}


def plain(value: Any) -> Any:
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, tuple | list):
        return [*map(plain, value)]
    if isinstance(value, Mapping):
        return {key: plain(each) for key, each in value.items()}
    return plain(vars(value)) if is_dataclass(value) else value


def picked(record: object, names: str) -> dict[str, Any]:
    """These attributes of a record, as plain values."""
    return {name: plain(getattr(record, name)) for name in names.split()}
