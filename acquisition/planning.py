"""From a bench file to the plan of a run."""

from collections.abc import Sequence

from acquisition.benchfile import Bench
from acquisition.errors import BadInput
from acquisition.fixtures.geometry import Geometry
from acquisition.plan import Plan, Sample


def geometry_of(bench: Bench) -> Geometry | None:
    """None for a manual fixture."""
    fixture = bench.fixture
    if fixture.kind != "manual":
        return Geometry(bench)
    if fixture.address or fixture.axes or fixture.states:
        raise BadInput(
            "fixture.kind: name the controller; a manual fixture has no address or axes."
        )
    return None


def make_plan(bench: Bench, offsets_m: Sequence[float]) -> Plan:
    """`offsets_m` are those of the calibration's plates. Every position is checked."""
    geometry = geometry_of(bench)
    plan = Plan(
        method=bench.calibration.method,
        offsets_m=tuple(sorted(offsets_m)),
        reference_m=geometry.reference if geometry else {},
        max_age_s=bench.calibration.max_age_s,
        samples=tuple(Sample(name=sample.name, notes=sample.notes) for sample in bench.samples),
        kinds=tuple(dict.fromkeys(bench.sequence.sweeps)),
        gaps_m=bench.sequence.gaps_m,
        repeats=1,
    )
    if geometry:
        geometry.check(plan.steps())
    return plan
