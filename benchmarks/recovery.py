"""How often the blind search recovers a random stack, and how honest it is when it does not.

`python -m benchmarks.recovery [ROW ...] [--stacks N] [--first SEED] [--misses]`
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

import layerscope as ls
from benchmarks.population import NARROW_BAND, STANDARD, WR90, Case, imperfect_case

RECOVERED_WITHIN = 0.03
WRONG_BEYOND_SIGMAS = 4.0


@dataclass(frozen=True)
class Row:
    title: str
    counts: tuple[int, ...]
    case: Callable[[int, int], Case]
    sweeps: tuple[str, ...] = ("free", "metal")
    plates: int = 0
    line: str = "free"

    def invert(self, case: Case) -> ls.LayersResult:
        sweep = partial(ls.Sweep, case.frequency_hz)
        calibration = None
        if case.standards is not None:
            empty, plates = case.standards
            used = {at: sweep(plates[at]) for at in list(plates)[: self.plates]}
            calibration = ls.calibrate_bench(sweep(empty), used)
        given = {name: sweep(getattr(case, name)) for name in self.sweeps}
        return ls.find_layers(**given, calibration=calibration, line=self.line)


_FEW = (1, 2, 3, 4)
ROWS = {
    "both": Row("Standard, both sweeps", (*_FEW, 6), STANDARD.case),
    "free": Row("Standard, free space alone", (*_FEW, 5, 6), STANDARD.case, ("free",)),
    "metal": Row("Standard, on metal alone", (1, 2, 3), STANDARD.case, ("metal",)),
    "through": Row("Standard, free space and S21", (2, 4), STANDARD.case, ("free", "through")),
    "narrow": Row("26.5-40 GHz, both sweeps", _FEW, NARROW_BAND.case),
    "narrow-free": Row("26.5-40 GHz, free space alone", _FEW, NARROW_BAND.case, ("free",)),
    "guide": Row("WR90, both sweeps", (1, 2, 3), WR90.case, line="WR90"),
    "imperfect": Row("Imperfect bench, four plates", _FEW, imperfect_case, plates=4),
    "ghost": Row("Ghost of 0.1, one plate", _FEW, partial(imperfect_case, match=0.1), plates=1),
    "gated": Row(
        "The same, rippled horn", _FEW, partial(imperfect_case, match=0.1, rippled=True), plates=1
    ),
}


@dataclass(frozen=True)
class Score:
    """`error` is the worst relative error of any eps' or thickness; infinite if miscounted."""

    error: float
    wrong: bool
    covered: list[bool]

    @classmethod
    def of(cls, result: ls.LayersResult, case: Case) -> "Score":
        if len(result.layers) != len(case.sheets):
            return cls(np.inf, True, [])
        found = [(layer.thickness_m, layer.eps_real) for layer in result.layers]
        off = np.abs(np.array([[q.value for q in pair] for pair in found]) - case.truth)
        sigma = np.array([[q.sigma for q in pair] for pair in found])
        wrong = (off > RECOVERED_WITHIN * case.truth) & (off > WRONG_BEYOND_SIGMAS * sigma)
        return cls((off / case.truth).max(), wrong.any(), (off < 2 * sigma).ravel().tolist())


def measure_row(row: Row, count: int, seeds: range, show_misses: bool) -> str:
    scores, verdicts, seconds = [], [], []
    for seed in seeds:
        case, began = row.case(count, seed), time.process_time()
        result = row.invert(case)
        seconds.append(time.process_time() - began)
        scores.append(Score.of(result, case))
        verdicts.append(result.verdict)
        if show_misses and (scores[-1].error > RECOVERED_WITHIN or result.verdict != "ok"):
            found = f"{len(result.layers)} layers, error {scores[-1].error:.3f}, {result.verdict}"
            print(f"    seed {seed}: {found}, {seconds[-1]:.1f} s")
    errors, ok = np.array([score.error for score in scores]), np.array(verdicts) == "ok"
    cells = [
        row.title,
        count,
        f"{100 * np.mean(errors <= RECOVERED_WITHIN):.0f}",
        f"{100 * np.mean(ok):.0f}",
        f"{100 * np.mean(ok & [score.wrong for score in scores]):.0f}",
        f"{100 * np.median(errors):.2f}",
        f"{100 * np.mean([each for score in scores for each in score.covered]):.0f}",
        f"{np.median(seconds):.2f} / {max(seconds):.1f}",
    ]
    return "| " + " | ".join(map(str, cells)) + " |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", help=f"any of {', '.join(ROWS)}")
    parser.add_argument("--stacks", type=int, default=100)
    parser.add_argument("--first", type=int, default=2000)
    parser.add_argument("--misses", action="store_true", help="list each stack that was missed")
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.stacks)
    ROWS["guide"].invert(WR90.case(1, 0))  # compile or load the kernels
    print(
        "| Population | Layers | Recovered, % | `ok`, % | Wrong but `ok`, % | Median error, % "
        "| 2-sigma cover, % | Median / longest, s |\n" + "|---" * 8 + "|"
    )
    for row in (ROWS[name] for name in arguments.rows or ROWS):
        for count in row.counts:
            print(measure_row(row, count, seeds, arguments.misses), flush=True)


if __name__ == "__main__":
    main()
