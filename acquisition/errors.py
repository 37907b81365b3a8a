"""The two ways in which acquisition fails. Each message names the cause and the cure."""


class BadInput(ValueError):
    """A file, a setting or a folder cannot be used."""


class BenchFault(RuntimeError):
    """An instrument or the fixture failed."""
