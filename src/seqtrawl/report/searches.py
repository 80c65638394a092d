"""The page's section on one query set. Each hit table is read once."""

from bisect import bisect_left
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from seqtrawl.formats.queries import read_queries
from seqtrawl.formats.strings import Strings
from seqtrawl.index.folder import open_index
from seqtrawl.report.alignments import MOST_COLUMNS, draw
from seqtrawl.report.charts import Bar, Drawing, Tally, Track
from seqtrawl.report.inputs import QuerySet
from seqtrawl.report.queries import Query, Summary
from seqtrawl.report.rows import Rows, read_table
from seqtrawl.store.database import Database
from seqtrawl.store.names import NameFinder

MOST_GENOMES = 24  # in the heat map, and with a track
MOST_HEAT_QUERIES = 64


class Search(NamedTuple):
    settings: Mapping[str, Any]
    summary: Summary
    bars: list[Bar]  # hits by distance or score
    tracks: dict[int, Drawing]  # by the genome's place in the summary
    heat_queries: list[Query]


def describe_search(query_set: QuerySet, indexes: Mapping[str, Path], room: int) -> Search:
    summary = Summary(query_set.summary, len(query_set.hits), room)
    shown = set(np.argsort(-summary.genome_hits, kind="stable")[:MOST_GENOMES].tolist())
    tally, tracks = Tally(), {}
    letters: dict[int, str] = {}
    for place, genome in enumerate(summary.genomes):
        database = open_index(indexes[genome]).database
        finder = NameFinder(database.names)
        track = Track(database) if place in shown else None
        wanted = [query for query in summary.listed if query.total and query.genome == place]
        for rows in read_table(query_set.hits[genome]):
            values = rows.integers(summary.measure)
            tally.add(values)
            _find_best_hits(wanted, rows, values)
            if track:
                track.add(finder.numbers(rows.strings("record")), rows.integers("start"))
        if track:
            tracks[place] = track.drawn()
        if wanted:
            letters = letters or _letters_of(summary.listed, query_set.queries, database.alphabet)
            _align(wanted, letters, database, finder)
    count = len(summary.listed)
    spread = np.unique(np.arange(MOST_HEAT_QUERIES) * count // MOST_HEAT_QUERIES)[:count]
    return Search(
        query_set.settings, summary, tally.bars(), tracks, [summary.listed[at] for at in spread]
    )


def _find_best_hits(queries: list[Query], rows: Rows, values: np.ndarray) -> None:
    first = max(0, bisect_left(queries, rows.first, key=lambda query: query.first_row) - 1)
    for query in queries[first:]:
        start = query.first_row - rows.first
        if start >= rows.size:
            break
        end, start = max(0, start + query.hits[query.genome]), max(0, start)
        best = np.flatnonzero(values[start:end] == query.best[query.genome])
        if len(best) and not query.hit:
            query.hit = rows.row(start + best[0])


def _letters_of(queries: list[Query], source: Path, alphabet: str) -> dict[int, str]:
    numbers, letters = np.array([query.number for query in queries if query.total]), {}
    for batch in read_queries(source, alphabet, classes=True):
        for number in numbers[(numbers >= batch.first) & (numbers < batch.first + batch.size)]:
            letters[int(number)] = batch.letters.text(number - batch.first)
        if len(letters) == len(numbers):
            break
    return letters


def _align(
    queries: list[Query], letters: dict[int, str], database: Database, finder: NameFinder
) -> None:
    for query in queries:
        if (hit := query.hit) and query.number in letters:
            origin = database.text.record_starts[finder.numbers(Strings.of([hit["record"]]))[0]]
            start, end = origin + int(hit["start"]), origin + int(hit["end"])
            reference = database.letters(start, min(end, start + MOST_COLUMNS)).decode()
            query.alignment = draw(letters[query.number], reference, hit["cigar"], hit["strand"])
