"""The bench file: which instruments, which sweep, and where the plate goes."""

from typing import Literal

from pydantic import Field

from acquisition.tomlfile import Frequency, Length, Section, Time


class AnalyzerSection(Section):
    address: str
    timeout_s: Time = Field(10.0, alias="timeout", gt=0)


class SweepSection(Section):
    start_hz: Frequency = Field(alias="start", gt=0)
    stop_hz: Frequency = Field(alias="stop", gt=0)
    points: int = Field(1001, ge=2)
    if_bandwidth_hz: Frequency = Field(1000.0, alias="if_bandwidth", gt=0)


class PlateStates(Section):
    away_m: Length = Field(alias="away")
    reference_m: Length = Field(alias="reference")
    contact_m: Length = Field(alias="contact")


class FixtureSection(Section):
    kind: Literal["grbl"]
    address: str
    settle_s: Time = Field(0.2, alias="settle", ge=0)
    states: PlateStates


class SampleSection(Section):
    name: str = ""
    notes: str = ""


class Bench(Section):
    analyzer: AnalyzerSection
    sweep: SweepSection
    fixture: FixtureSection
    sample: SampleSection = SampleSection()
