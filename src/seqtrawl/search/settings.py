"""What a user may ask of a search, checked once for the command line, the API and the workflow."""

from dataclasses import dataclass

import numpy as np

from seqtrawl.errors import SeqtrawlError, UsageError
from seqtrawl.formats.batch import QueryBatch, one_letter_a_place
from seqtrawl.formats.numbers import exact_fraction

CHOICES = {
    "metric": ("edit", "hamming"),
    "strand": ("both", "forward", "reverse"),
    "report": ("loci", "ends", "best"),
    "method": ("auto", "pieces", "qgram", "bass", "scan"),
    "ambiguous": ("match", "mismatch"),
    "pam_side": ("3", "5"),
}


@dataclass(frozen=True, kw_only=True)
class SearchSettings:
    k: int | None = None
    error_rate: float | str | None = None
    metric: str = "edit"
    strand: str = "both"
    report: str = "loci"
    method: str = "auto"
    ambiguous: str = "match"
    pam: str | None = None
    pam_side: str = "3"
    max_hits: int | None = None
    matrix: str | None = None
    gap: int | None = None
    min_score: int | None = None
    min_score_ratio: float | str | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                raise UsageError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
        if self.max_hits is not None and self.max_hits < 1:
            raise UsageError(f"--max-hits must be 1 or more, not {self.max_hits}")
        if self.matrix is None:
            self._check_distance()
        else:
            self._check_score()

    @property
    def measure(self) -> str:
        """The name of the column that says how good a hit is."""
        return "distance" if self.matrix is None else "score"

    def limits(self, batch: QueryBatch) -> np.ndarray:
        """Each query's k. Refuses a query that would match everywhere."""
        lengths = one_letter_a_place(batch.letters).lengths
        if self.error_rate is not None:
            rate = exact_fraction(self.error_rate, "--error-rate")
            distinct, places = np.unique(lengths, return_inverse=True)
            return np.array([int(rate * length) for length in distinct.tolist()])[places]
        assert self.k is not None
        if self.k >= lengths.min():
            query = int(np.argmax(lengths <= min(self.k, lengths.max())))
            raise SeqtrawlError(
                f"{batch.source}: query {batch.names.text(query)!r} has {lengths[query]} letters, "
                f"so with -k {self.k} it would match everywhere; lower -k, or use --error-rate"
            )
        return np.full(batch.size, self.k, np.int64)

    def _check_distance(self) -> None:
        if (self.gap, self.min_score, self.min_score_ratio) != (None, None, None):
            raise UsageError("--gap, --min-score and --min-score-ratio need --matrix")
        if (self.k is None) == (self.error_rate is None):
            raise UsageError("give either -k or --error-rate (or --matrix, to search by score)")
        if self.k is not None and self.k < 0:
            raise UsageError(f"-k must be 0 or more, not {self.k}")
        if (
            self.error_rate is not None
            and not 0 <= exact_fraction(self.error_rate, "--error-rate") < 1
        ):
            raise UsageError(f"--error-rate is a fraction from 0 to below 1, not {self.error_rate}")
        if self.pam is not None and (
            not self.pam or set(self.pam.upper()) - set("ACGTURYSWKMBDHVN")
        ):
            raise UsageError(f"--pam takes IUPAC letters, such as NGG, not {self.pam!r}")

    def _check_score(self) -> None:
        if (self.k, self.error_rate, self.pam) != (None, None, None) or self.metric != "edit":
            raise UsageError("--matrix does not go with -k, --error-rate, --metric or --pam")
        if self.gap is None or self.gap >= 0:
            raise UsageError("--matrix needs a negative --gap, such as --gap -8")
        if (self.min_score is None) == (self.min_score_ratio is None):
            raise UsageError("--matrix needs either --min-score or --min-score-ratio")
        ratio = self.min_score_ratio
        if ratio is not None and not 0 < exact_fraction(ratio, "--min-score-ratio") <= 1:
            raise UsageError(f"--min-score-ratio is a fraction above 0, up to 1, not {ratio}")
