"""`shared` from end to end: an index in, a report out."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from seqtrawl.errors import SeqtrawlError
from seqtrawl.files import open_output, refuse_overwrite
from seqtrawl.formats.tables import format_rows, header, output_format, to_arrays
from seqtrawl.index.folder import StoredIndex, explaining_full_disk
from seqtrawl.index.memory import (
    BASELINE,
    LARGEST_RUN,
    MEGABYTE,
    default_limit,
    least_run,
    narrowed,
    parse_memory,
    require,
)
from seqtrawl.index.ordering import BATCH
from seqtrawl.index.timing import Stopwatch
from seqtrawl.parallel.team import Chunk, Team
from seqtrawl.progress import progress
from seqtrawl.repeats.shared.clusters import Detector, Wanted
from seqtrawl.repeats.shared.detection import CHUNK, Clusters, detect
from seqtrawl.repeats.shared.groups import report_groups
from seqtrawl.repeats.shared.matches import report_matches
from seqtrawl.repeats.shared.report import Report
from seqtrawl.repeats.shared.settings import FORMATS, SharedSettings
from seqtrawl.repeats.shared.start_words import SpotReader, StartWord, choose_start_words
from seqtrawl.repeats.shared.substrings import pack_rows, report_substrings, row_type, write_binary
from seqtrawl.repeats.shared.words import SPOT_SHIFT, Words, words_bytes

SPOT_BYTES = 96  # while a start word is sorted, or merged from runs
PAIRING_BYTES = 160  # for each member of a cluster whose matches are listed and printed
PRINTING_BYTES = 40 * MEGABYTE  # for a thread that converts, with its results that wait
WAITING_NAMES = 12 * CHUNK  # and so many names in those results
SENDING_BYTES = 128 * MEGABYTE  # results on their way to the leading rank
SCRATCH_ADVICE = "free some space, or point SEQTRAWL_SCRATCH at a larger disk"
log = logging.getLogger(__name__)


def shared_to_file(
    index: StoredIndex, settings: SharedSettings, output: Path | None, team: Team
) -> None:
    """Collective: write the report. The output's ending picks the format."""
    kind = output_format(output, FORMATS[settings.report])
    team.once(lambda: refuse_overwrite(output, [index.path]))
    with ExitStack() as writing:
        stream = writing.enter_context(open_output(output)) if team.leads else None
        with _found(index, settings, kind == "paf", output, team) as (report, team):
            row = row_type(index.database, report.rows, settings.strand == "both")

            def encode(piece: int) -> Chunk:
                table = report.table(report.pieces[piece])
                if kind == "npz":
                    return pack_rows(table, row)
                text = format_rows(table.values())
                return header(table) + text if (kind, piece) == ("tsv", 0) else text

            encoded = _with_progress(team.stream(encode, range(len(report.pieces))), output)
            if not stream:
                list(encoded)
            elif kind == "npz":
                write_binary(stream, index.database.names, row, report.rows, encoded)
            else:
                stream.writelines(encoded)


def _with_progress(chunks: Iterator[Chunk], output: Path | None) -> Iterator[Chunk]:
    with progress("writing", "bytes", printing=output is None) as advance:
        for chunk in chunks:
            advance(memoryview(chunk).nbytes)
            yield chunk


def shared_arrays(
    index: StoredIndex, settings: SharedSettings, team: Team
) -> dict[str, np.ndarray]:
    with _found(index, settings, False, None, team) as (report, team):
        return to_arrays(team.map(report.table, report.pieces))


@contextmanager
def _found(
    index: StoredIndex, settings: SharedSettings, paf: bool, near: Path | None, team: Team
) -> Iterator[tuple[Report, Team]]:
    """Yield the report, and the team cut down to the threads that memory allows."""
    if index.database.alphabet != "dna":
        raise SeqtrawlError(f"{index.path}: holds proteins, and `shared` needs a DNA index")
    database, both, watch = index.database, settings.strand == "both", Stopwatch()
    with ExitStack() as held:
        with watch.step("start words"):
            listing = settings.report == "substrings"
            batch = BATCH if listing else 3 * BATCH  # few of these will be sorted
            start_words = choose_start_words(index, settings.length, both, batch)
            budget = _Budget(index, settings, start_words, team)
            words = Words.of(database, settings.length, both)
            start_words = start_words if len(words.starts) > 1 else []  # no room for any word
            reader = SpotReader(index, settings.length, both, held)
            scratch = held.enter_context(team.scratch(near))
            held.enter_context(explaining_full_disk(scratch.parent, SCRATCH_ADVICE))
        with watch.step("detection"):
            team = budget.team_for(SPOT_BYTES * budget.least_capacity)
            capacity = min(budget.room // (SPOT_BYTES * team.threads), LARGEST_RUN)
            capacity = max(capacity, budget.least_capacity)
            if most := settings.max_occurrences:
                detector = Detector(words, reader, Wanted(most + 1, both, False), capacity, scratch)
                _skip(words, detect(detector, start_words, scratch / "frequent", team), most)
            wanted = Wanted(2, canonical=both and listing, branching=not listing)
            most_pairs = settings.max_matches if settings.report == "matches" else 0
            detector = Detector(words, reader, wanted, capacity, scratch)
            clusters = detect(detector, start_words, scratch / "clusters", team, most_pairs)
        with watch.step("conversion"):
            if listing:
                report = report_substrings(database, words, clusters, both)
            elif settings.report == "groups":
                report = report_groups(database, words, clusters, team)
            else:
                team.once(lambda: _refuse_too_many(clusters, most_pairs))
                largest = max((chunk.size for chunk in clusters.chunks(True)), default=0)
                team = budget.team_for(PAIRING_BYTES * largest, ", or set --max-occurrences")
                report = report_matches(database, words, clusters, paf, scratch, team)
            yield report, team
    log.info("%s; %s", report.summary, watch)


class _Budget:
    """Collective: the memory that is left for threads, once the text and its tables are held."""

    def __init__(
        self, index: StoredIndex, settings: SharedSettings, start_words: list[StartWord], team: Team
    ) -> None:
        self._team = team
        self._limit = None if settings.memory is None else parse_memory(settings.memory)
        self._fixed = BASELINE + words_bytes(index.database, settings.strand == "both")
        self._fixed += SENDING_BYTES if team.size > 1 else 0
        self._printing = PRINTING_BYTES + WAITING_NAMES * int(index.database.names.lengths.max())
        self.least_capacity = least_run(max((word.size for word in start_words), default=0))
        self.room = (self._limit or default_limit(team)) - self._fixed
        self.team_for(SPOT_BYTES * self.least_capacity)

    def team_for(self, each: int, advice: str = "") -> Team:
        """Collective: the team, with as many threads as can have `each` bytes."""
        each = max(each, self._printing)
        self._team.once(lambda: require(self._limit, self._fixed + each, advice))
        return narrowed(self._team, self.room, each)


def _skip(words: Words, frequent: Clusters, most: int) -> None:
    for chunk in frequent.chunks():
        words.skip(frequent.spill.read(chunk.extents) >> SPOT_SHIFT + 1)
    if frequent.total:
        log.warning(
            "skipped %s word(s) with more than %s places each, %s places in all",
            *(f"{count:,}" for count in (frequent.total, most, frequent.members)),
        )


def _refuse_too_many(clusters: Clusters, most: int) -> None:
    if clusters.pairs > most:
        raise SeqtrawlError(
            f"more than {most:,} pairs of places start a match; skip frequent words with"
            " --max-occurrences, or raise -l or --max-matches"
        )
