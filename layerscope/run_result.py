"""The layers of every sample of a run."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

from layerscope.layers_result import LayersResult
from layerscope.results import VERDICTS, Panel, Table


@dataclass(frozen=True, eq=False)
class SampleResult:
    name: str
    repeats: int
    result: LayersResult


@dataclass(frozen=True, kw_only=True, eq=False)
class RunResult(LayersResult):
    """`layers` and the like are the first sample's. The verdict is the worst of all samples'."""

    samples: tuple[SampleResult, ...] = field(repr=False)

    @classmethod
    def of(
        cls,
        samples: Sequence[SampleResult],
        *,
        warnings: Sequence[str],
        settings: dict[str, str],
        all_analysed: bool = True,
    ) -> "RunResult":
        first = samples[0].result
        verdicts = [sample.result.verdict for sample in samples]
        own = [
            f"{sample.name}: {warning}" if len(samples) > 1 else warning
            for sample in samples
            for warning in sample.result.warnings
        ]
        shared = {each.name: getattr(first, each.name) for each in fields(LayersResult)}
        return replace(
            cls(**shared, samples=tuple(samples)),
            verdict=max(verdicts, key=list(VERDICTS).index) if all_analysed else "poor_fit",
            warnings=(*warnings, *own),
            settings=settings,
        )

    def findings(self) -> dict[str, Any]:
        samples = [
            {"name": sample.name, "repeats": sample.repeats, **sample.result.to_dict()}
            for sample in self.samples
        ]
        return {**self.samples[0].result.findings(), "samples": samples}

    def tables(self) -> list[Table]:
        if len(self.samples) == 1:
            return self.samples[0].result.tables()
        rows = [
            (s.name, str(len(s.result.layers)), s.result.verdict, f"{s.result.residual_rms:.2g}")
            for s in self.samples
        ]
        return [
            *(
                replace(table, title=f"{sample.name}: {table.title}")
                for sample in self.samples
                for table in sample.result.tables()
            ),
            Table("Samples", ("Sample", "Layers", "Verdict", "Residual rms"), rows),
        ]

    def panels(self) -> list[Panel]:
        if len(self.samples) == 1:
            return self.samples[0].result.panels()
        return [
            replace(panel, title=f"{sample.name}: {panel.title}")
            for sample in self.samples
            for panel in sample.result.panels()
        ]
