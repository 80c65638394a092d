"""A whole search, as the command line, the workflow and the API run it."""

import logging
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from pathlib import Path

from seqtrawl.errors import UsageError
from seqtrawl.files import refuse_overwrite
from seqtrawl.formats.batch import QueryBatch
from seqtrawl.formats.query_sources import Queries, any_queries
from seqtrawl.formats.tables import format_rows, header, output_format
from seqtrawl.index.folder import StoredIndex
from seqtrawl.parallel.heap import keep_freed_memory
from seqtrawl.parallel.team import Chunk, Team
from seqtrawl.search.distance.searcher import DistanceSearcher
from seqtrawl.search.hits import Hits, count_columns
from seqtrawl.search.matcher import Searcher
from seqtrawl.search.pipeline import Pipeline
from seqtrawl.search.settings import SearchSettings
from seqtrawl.search.stats import Stats
from seqtrawl.search.writers import HitPrinter, write_chunks

log = logging.getLogger(__name__)


def load_queries(
    source: Queries, index: StoredIndex, settings: SearchSettings
) -> Iterable[QueryBatch]:
    """Reads nothing until asked, so that ranks other than the leader leave a pipe alone."""
    alphabet, classes = index.database.alphabet, settings.matrix is not None
    yield from any_queries(source, alphabet, classes)


def make_pipeline(
    index: StoredIndex,
    settings: SearchSettings,
    team: Team,
    stats: Stats,
    output: Path | None = None,
) -> Pipeline:
    text = index.database.text
    searcher: Searcher
    if settings.matrix is not None or index.database.alphabet == "protein":
        from seqtrawl.search.scored.searcher import ScoredSearcher

        searcher = ScoredSearcher(index, settings, team, stats)
    elif settings.method == "bass":
        raise UsageError("--method bass needs a protein index; leave --method out")
    else:
        searcher = DistanceSearcher(text, index, settings, team, stats)
    return Pipeline(text, searcher, settings, team, stats, output)


def search_to_file(
    index: StoredIndex,
    queries: Iterable[QueryBatch],
    settings: SearchSettings,
    output: Path | None,
    team: Team,
    *,
    count: bool = False,
    observe: Callable[[Hits], None] | None = None,
) -> Stats:
    """Collective: write the hits, or with `count` their numbers, and return all ranks' totals.

    `observe` sees each `Hits` once, in whichever thread and rank makes it.
    """
    refuse_overwrite(output, [index.path])
    keep_freed_memory()
    stats = Stats()
    pipeline = make_pipeline(index, settings, team, stats, output)
    chunks: Generator[Chunk, None, None]
    if count:
        output_format(output, ["tsv"])
        head = header(count_columns(settings))
        chunks = pipeline.counts(queries, lambda table: format_rows(table.values()))
    else:
        printer = HitPrinter(index.database, settings, output)

        def render(hits: Hits) -> Chunk:
            if observe:
                observe(hits)
            return printer.render(hits)

        head, chunks = printer.header, pipeline.hits(queries, render)
    with closing(chunks):
        write_chunks(head, chunks, output, team, stats)
    stats.sum_over(team)
    warn_of_cuts(stats, settings)
    return stats


def warn_of_cuts(stats: Stats, settings: SearchSettings) -> None:
    if cut := stats.totals["queries cut"]:
        log.warning("warning: --max-hits %d left out hits of %d queries", settings.max_hits, cut)
