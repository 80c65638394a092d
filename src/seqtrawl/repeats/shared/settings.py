"""What `shared` is asked for."""

from dataclasses import dataclass
from numbers import Integral

from seqtrawl.errors import UsageError

FORMATS = {"substrings": ("tsv", "npz"), "matches": ("tsv", "paf"), "groups": ("tsv",)}
STRAND_CHOICES = ("forward", "both")
SHORTEST, LONGEST = 4, 1 << 30
DEFAULT_MAX_MATCHES = 100_000_000


@dataclass(frozen=True)
class SharedSettings:
    length: int
    report: str = "substrings"
    strand: str = "forward"
    max_occurrences: int | None = None
    max_matches: int = DEFAULT_MAX_MATCHES
    memory: int | str | None = None

    def __post_init__(self) -> None:
        _check_number("the length", self.length, SHORTEST)
        if self.length > LONGEST:
            raise UsageError(f"the length must be at most {LONGEST}, not {self.length}")
        _check_number("--max-matches", self.max_matches, 1)
        if self.max_occurrences is not None:
            _check_number("--max-occurrences", self.max_occurrences, 2)
        for name, choices in (("report", tuple(FORMATS)), ("strand", STRAND_CHOICES)):
            if (value := getattr(self, name)) not in choices:
                raise UsageError(f"--{name} must be one of {', '.join(choices)}, not {value!r}")


def _check_number(name: str, value: object, least: int) -> None:
    if not isinstance(value, Integral) or int(value) < least:
        raise UsageError(f"{name} needs a whole number from {least} up, not {value!r}")
