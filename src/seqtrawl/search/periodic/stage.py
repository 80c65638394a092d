"""The `scan` stage: from a database and patterns to hits, as `search -k 0` reports them."""

from collections.abc import Callable, Generator, Iterable
from contextlib import ExitStack, closing
from pathlib import Path

from seqtrawl.formats.batch import QueryBatch
from seqtrawl.parallel.team import Result, Team
from seqtrawl.progress import progress
from seqtrawl.search.exchange import Exchange
from seqtrawl.search.hits import Hits
from seqtrawl.search.periodic.scanner import Scanner
from seqtrawl.search.settings import SearchSettings
from seqtrawl.search.stats import Stats
from seqtrawl.search.writers import HitPrinter, write_chunks
from seqtrawl.store.database import Database


def scan_settings(strand: str) -> SearchSettings:
    return SearchSettings(k=0, metric="hamming", method="scan", strand=strand)


def scan_hits(
    database: Database,
    patterns: Iterable[QueryBatch],
    settings: SearchSettings,
    team: Team,
    render: Callable[[Hits], Result],
    for_sam: bool = False,
    printing: bool = False,
) -> Generator[Result, None, None]:
    """Collective: the leader yields the rendered hits in order. All ranks need the patterns."""
    with progress("scanning", "patterns", printing=printing) as advance:
        for batch in patterns:
            yield from Scanner(database.text, batch, settings, team, for_sam).hits(render)
            advance(batch.size)


def scan_to_file(
    database: Database,
    patterns: Iterable[QueryBatch],
    output: Path | None,
    team: Team,
    *,
    strand: str = "both",
) -> None:
    """Collective: write every exact match. Only the leader reads `patterns`."""
    settings = scan_settings(strand)
    printer = HitPrinter(database, settings, output)
    with ExitStack() as stack:
        if team.size > 1:
            exchange = Exchange(stack.enter_context(team.scratch(output)), team, Stats())
            exchange.share_queries(patterns)
            patterns = exchange.queries()
        for_sam = printer.format in ("sam", "bam")
        chunks = scan_hits(
            database, patterns, settings, team, printer.render, for_sam, output is None
        )
        write_chunks(printer.header, stack.enter_context(closing(chunks)), output, team)
