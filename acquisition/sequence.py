"""The measuring sequence: the standards, then the sample in free space and on the plate."""

import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from acquisition.analyzers.pna import Pna
from acquisition.benchfile import Bench
from acquisition.fixtures.grbl import Grbl
from acquisition.link import Link
from acquisition.runfolder import RunFolder
from acquisition.tomlfile import parse_toml

REMOVE_SAMPLE = "Take any sample out of the holder."
MOUNT_SAMPLE = "Mount the sample."


def record_run(
    bench_text: str, out: Path, ask: Callable[[str], None], progress: Callable[[str], None]
) -> RunFolder:
    bench = parse_toml(bench_text, Bench, "The bench file")
    states, timeout = bench.fixture.states, bench.analyzer.timeout_s
    with (
        closing(Link(bench.analyzer.address, timeout)) as analyzer_link,
        closing(Link(bench.fixture.address, timeout)) as fixture_link,
    ):
        analyzer, fixture = Pna(analyzer_link), Grbl(fixture_link)
        run = RunFolder.create(
            out,
            bench_file=bench_text,
            sample=bench.sample.model_dump(),
            instruments={"analyzer": analyzer.identity, "fixture": fixture.identity},
            settings=analyzer.configure(bench.sweep),
        )

        def take(name: str, position_m: float) -> None:
            progress(f"Sweeping: {name}")
            fixture.move(position_m)
            time.sleep(bench.fixture.settle_s)
            run.add(name, *analyzer.sweep(), position_m=position_m)

        ask(REMOVE_SAMPLE)
        fixture.home()
        take("plate", states.reference_m)
        take("empty", states.away_m)
        ask(MOUNT_SAMPLE)
        take("free", states.away_m)
        take("metal", states.contact_m)
    return run
