"""Numbers that users write."""

from fractions import Fraction

from seqtrawl.errors import UsageError


def exact_fraction(value: float | str, name: str) -> Fraction:
    """The number as it was written, so that 0.29 of 100 is 29."""
    try:
        return Fraction(str(value))
    except (ValueError, ZeroDivisionError):
        raise UsageError(f"{name} must be a number, not {value!r}") from None
