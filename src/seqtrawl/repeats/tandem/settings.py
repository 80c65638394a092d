"""What a user may ask of `tandem`, checked once for the command line, the API and the workflow."""

from dataclasses import dataclass
from typing import NamedTuple

from seqtrawl.errors import UsageError
from seqtrawl.formats.numbers import exact_fraction

FORMATS = ("tsv", "bed", "gff3")
METRICS = ("edit", "hamming")
MAX_PERIOD, ERROR_RATE = 2000, 0.25
MIN_LENGTH, MIN_MOTIF_LENGTH, MIN_SCORE = 24, 12, 10
MILLION = 1_000_000
_BEYOND_ANY_TEXT = 1 << 40


class Limits(NamedTuple):
    """The settings as kernels see them."""

    max_period: int
    min_length: int
    min_score: int
    edits_per_million: int
    band: int  # how far indels may shift an alignment: 0 under Hamming distance


@dataclass(frozen=True, kw_only=True)
class TandemSettings:
    max_period: int = MAX_PERIOD
    min_length: int | None = None
    min_score: int | None = None
    error_rate: float | str = ERROR_RATE
    metric: str = "edit"
    motif: str | None = None

    def __post_init__(self) -> None:
        for name in ("max_period", "min_length", "min_score"):
            if (value := getattr(self, name)) is not None and value < 1:
                raise UsageError(f"--{name.replace('_', '-')} must be 1 or more, not {value}")
        if not 0 <= exact_fraction(self.error_rate, "--error-rate") < 1:
            raise UsageError(f"--error-rate is a fraction from 0 to below 1, not {self.error_rate}")
        if self.metric not in METRICS:
            raise UsageError(f"metric must be one of {', '.join(METRICS)}, not {self.metric!r}")
        if self.motif is not None and (not self.motif or set(self.motif.upper()) - set("ACGTU")):
            raise UsageError(f"--motif takes A, C, G and T, such as CAG, not {self.motif!r}")

    @property
    def exact(self) -> bool:
        return exact_fraction(self.error_rate, "--error-rate") == 0

    @property
    def unit(self) -> str | None:
        """The shortest word that the motif is made of: CAG for CAGCAG."""
        if self.motif is None:
            return None
        motif = self.motif.upper().replace("U", "T")
        return motif[: (motif + motif).index(motif, 1)]

    def limits(self, longest_stretch: int) -> Limits:
        min_length = self.min_length or (MIN_MOTIF_LENGTH if self.motif else MIN_LENGTH)
        # An exact run scores half its length or more, so by default the score drops none.
        min_score = self.min_score or (1 if self.exact else min(MIN_SCORE, (min_length + 1) // 2))
        return Limits(
            len(self.unit) if self.unit else min(int(self.max_period), max(longest_stretch, 1)),
            min(int(min_length), _BEYOND_ANY_TEXT),
            min(int(min_score), _BEYOND_ANY_TEXT),
            int(exact_fraction(self.error_rate, "--error-rate") * MILLION),
            _BEYOND_ANY_TEXT if self.metric == "edit" else 0,
        )
