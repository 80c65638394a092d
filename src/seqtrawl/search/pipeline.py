"""The path that every search takes: find ends, merge, thin, allot, trace back, order.

A task is a batch of queries over the whole text. One that finds too much is divided, first by
queries and then by ranges of the text. A query divided into ranges takes two passes: the first
counts its loci, so that each range knows its quota, and the second reports them.
"""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from seqtrawl.align.ends import Ends
from seqtrawl.formats.batch import QueryBatch
from seqtrawl.formats.tables import Table
from seqtrawl.parallel.team import Result, Split, Team
from seqtrawl.progress import progress
from seqtrawl.search.distance.pam import Pam
from seqtrawl.search.exchange import Exchange
from seqtrawl.search.hits import Hits, arrange, count_table
from seqtrawl.search.loci import merge, thin
from seqtrawl.search.matcher import Matcher, Searcher, TooManyError
from seqtrawl.search.quota import Quota, Tally, allot, classes_of
from seqtrawl.search.settings import SearchSettings
from seqtrawl.search.stats import Stats
from seqtrawl.search.tasks import TASK_ENDS, TASK_PRINTED_LETTERS, Crowding, Task, make_tasks
from seqtrawl.store.text import Text


class Pipeline:
    """One search. `hits` and `counts` are collective, and yield on the leader alone.

    Each calls `render` in a worker, and yields its results in the table's order. With several
    ranks these must be bytes, and scratch files go beside `output`.
    """

    def __init__(
        self,
        text: Text,
        searcher: Searcher,
        settings: SearchSettings,
        team: Team,
        stats: Stats,
        output: Path | None = None,
    ) -> None:
        self._text, self._searcher, self._settings = text, searcher, settings
        self._team, self._stats, self._output = team, stats, output
        self._exchange: Exchange | None = None
        self._crowding = Crowding()

    def hits(
        self, batches: Iterable[QueryBatch], render: Callable[[Hits], Result]
    ) -> Generator[Result, None, None]:
        return self._run(batches, partial(self._hits, render))

    def counts(
        self, batches: Iterable[QueryBatch], render: Callable[[Table], Result]
    ) -> Generator[Result, None, None]:
        return self._run(batches, partial(self._counts, render))

    def _run(
        self, batches: Iterable[QueryBatch], work: Callable[[Task], Any]
    ) -> Generator[Any, None, None]:
        team, tasks_of = self._team, partial(make_tasks, self._searcher, length=self._text.length)
        with ExitStack() as stack:
            advance = stack.enter_context(
                progress("searching", "queries", printing=self._output is None)
            )
            if team.size > 1:
                self._exchange = Exchange(
                    stack.enter_context(team.scratch(self._output)), team, self._stats
                )
                self._exchange.share_queries(self._checked(batches))
                self._exchange.share_plans(self._searcher, tasks_of(self._exchange.queries()))
                self._exchange.deposit(self._searcher, tasks_of(self._exchange.queries()))
                batches = self._exchange.queries()

            def counted() -> Iterator[Task]:
                for task in tasks_of(batches):
                    yield task
                    advance(task.batch.size)
                    self._stats.add("queries", task.batch.size * team.leads)

            def attempt(task: Task) -> Any:
                pieces = self._crowding.pieces(task)
                return Split(task.divide(pieces)) if pieces > 1 else work(task)

            yield from team.stream(attempt, counted())

    def _checked(self, batches: Iterable[QueryBatch]) -> Iterator[QueryBatch]:
        """Let the leader alone meet a faulty query, so that it is reported once."""
        for batch in batches:
            self._searcher.effort(batch)
            yield batch

    def _hits(self, render: Callable[[Hits], Result], task: Task) -> Result | Split[Task]:
        matcher = self._searcher.prepare(task.batch)
        loci, quota = task.loci, task.quota
        if quota is None:
            loci = self._loci_if_few(task, matcher)
            if loci is None:
                return Split(task.divide() if task.batch.size > 1 else self._ranges(task))
            with self._stats.phase("thin"):
                [quota] = self._allot([Tally.of(loci)], task)
        elif loci is None:
            loci = self._loci(task, matcher, None)
        with self._stats.phase("trace"):
            hits = self._trace(task.batch, matcher, loci, quota)
        with self._stats.phase("format"):
            return render(hits)

    def _counts(self, render: Callable[[Table], Result], task: Task) -> Result | Split[Task]:
        matcher = self._searcher.prepare(task.batch)
        if (loci := self._loci_if_few(task, matcher)) is not None:
            quotas = self._allot([Tally.of(loci)], task)
        elif task.batch.size > 1:
            return Split(task.divide())
        else:
            quotas = [part.quota for part in self._ranges(task) if part.quota]
        with self._stats.phase("format"):
            return render(count_table(task.batch, quotas, matcher.top_scores, self._settings))

    def _allot(self, tallies: list[Tally], task: Task) -> list[Quota]:
        quotas = allot(tallies, task.batch.size, self._settings)
        self._stats.add("hits", int(quotas[0].totals.sum()))
        self._stats.add("queries cut", int(quotas[0].cut.sum()))
        return quotas

    def _ranges(self, task: Task) -> list[Task]:
        """Count one query's loci on all threads, and return the tasks that will report them."""

        def survey(part: Task) -> tuple[Task, Ends] | Split[Task]:
            loci = self._loci_if_few(part, self._searcher.prepare(part.batch))
            return Split(part.divide()) if loci is None else (part, loci)

        parts, tallies, room = [], [], TASK_ENDS
        helpers = Team(self._team.threads)
        for part, loci in helpers.map(survey, task.divide(max(2, helpers.threads))):
            room -= loci.size
            parts.append(replace(part, loci=loci) if room >= 0 else part)
            tallies.append(Tally.of(loci))
        quotas = self._allot(tallies, task)
        wanted = [at for at, quota in enumerate(quotas) if quota.allowed.counts.any()] or [0]
        return [replace(parts[at], quota=quotas[at]) for at in wanted]

    def _loci_if_few(self, task: Task, matcher: Matcher) -> Ends | None:
        """A task's loci, or None if it had better be divided."""
        if not task.is_divisible(matcher.reach):
            return self._loci(task, matcher, None)
        if task.slow and self._team.threads > 1 and self._exchange is None:
            return None
        try:
            loci = self._loci(task, matcher, TASK_ENDS)
        except TooManyError:
            self._crowding.learn(task, 2 * TASK_ENDS)
            return None
        return (
            None if task.batch.letters.lengths[loci.queries].sum() > TASK_PRINTED_LETTERS else loci
        )

    def _loci(self, task: Task, matcher: Matcher, limit: int | None) -> Ends:
        # A hit's end is within `reach` after its start, and what thins it within `reach` of that.
        reach, length = matcher.reach, self._text.length
        low, high = max(task.low - reach, 0), min(task.high + 2 * reach, length)
        if self._exchange:
            ends = self._exchange.withdraw(task, low, high, limit)
        else:
            ends = matcher.find_ends(low, high, limit)
        self._crowding.learn(task, ends.size)
        with self._stats.phase("thin"):
            loci = merge(ends)
            if matcher.gap_cost and self._settings.report != "ends":
                loci = thin(self._text, loci, matcher.gap_cost)
            if task.low == 0 and task.high > length:
                return loci
            loci = loci.take((task.low <= loci.positions) & (loci.positions < task.high + reach))
            inside = (task.low + reach <= loci.positions) & (loci.positions < task.high)
            starts = matcher.align(loci.take(~inside)).starts
            inside[~inside] = (task.low <= starts) & (starts < task.high)
            return loci.take(inside)

    def _trace(self, batch: QueryBatch, matcher: Matcher, loci: Ends, quota: Quota) -> Hits:
        classes = quota.allowed.classes.searchsorted(classes_of(loci))
        if not quota.allowed.counts.all():
            wanted = quota.allowed.counts[classes] > 0
            loci, classes = loci.take(wanted), classes[wanted]
        alignments = matcher.align(loci)
        rows = arrange(self._text, loci, alignments, classes, quota)
        if matcher.top_scores is not None:
            rows["value"] = matcher.top_scores[rows["query"]] - rows["value"]
        pams = None
        if self._settings.pam:
            origins = self._text.record_starts[rows["record"]]
            spans = origins + rows["start"], origins + rows["end"]
            pam = Pam(self._settings.pam, self._settings.pam_side)
            pams = pam.bases(self._text, *spans, rows["strand"])
        return Hits(batch, rows, alignments.operations, quota.totals, quota.cut, pams)
