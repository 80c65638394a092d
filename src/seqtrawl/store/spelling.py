"""From letters to packed text, and back.

Packing drops case, U, and all that is not a base. The *spelling* keeps them, as runs that each
have one style, a byte. `T`, `t`, `U` and `u` mean: the packed letters, in that case, with that
letter as the fourth base. Any other style is the letter that fills the whole run.
"""

from typing import NamedTuple

import numpy as np

from seqtrawl.formats.letters import CASE_BIT, base_lanes
from seqtrawl.formats.strings import SLACK
from seqtrawl.jit import i64, inline, kernel, u8, u32, u64
from seqtrawl.jit.intrinsics import trailing_zeros
from seqtrawl.jit.vectors import VECTOR_BYTES, load, reinterpret, store
from seqtrawl.store.text import BASES, RESIDUES, base_at, count_up_to

PLAIN = ord("T")  # the style before the first run
_A, _C, _G, _T, _U = b"ACGTU"
_BASE_LETTERS = np.frombuffer(BASES.encode(), np.uint8)
_RESIDUE_LETTERS = np.frombuffer(RESIDUES.ljust(256, "X").encode(), np.uint8)  # damage reads as X
_RESIDUE_CODES = bytes(max(0, RESIDUES.find(chr(byte & 127).upper())) for byte in range(256))


class Spelling(NamedTuple):
    starts: np.ndarray  # int64, ascending; a run ends where the next starts
    styles: np.ndarray  # uint8


class Packed(NamedTuple):
    """What one stretch of letters adds to a database."""

    text: np.ndarray
    spelling: Spelling
    clean_edges: np.ndarray  # starts and ends of clean stretches, in turn


class Packer:
    """Packs consecutive stretches of letters."""

    def __init__(self, alphabet: str) -> None:
        self.length = 0
        self.clean = False  # whether the last letter leaves a clean stretch open
        self._protein = alphabet == "protein"
        self._style = PLAIN
        self._waiting = np.empty(0, np.uint8)  # up to three bases that fill no byte yet

    def pack(self, letters: np.ndarray, record_starts: np.ndarray) -> Packed:
        filled = np.concatenate([self._waiting, letters, np.zeros(SLACK, np.uint8)])
        ends = np.append(record_starts, len(letters))
        runs = Spelling(np.empty(len(letters), np.int64), np.empty(len(letters), np.uint8))
        edges = np.empty(len(letters) + len(ends), np.int64)
        fresh = filled[len(self._waiting) :]
        run_count, edge_count, self._style, self.clean = _survey(
            fresh, ends, self.length, self._style, self.clean, self._protein, runs, edges
        )
        self.length += len(letters)
        if self._protein:
            text = np.frombuffer(letters.tobytes().translate(_RESIDUE_CODES), np.uint8)
        else:
            size = (len(filled) - SLACK) // 4
            text, self._waiting = _pack_bases(filled, size)[:size], filled[4 * size : -SLACK].copy()
        spelling = Spelling(runs.starts[:run_count], runs.styles[:run_count])
        return Packed(text, spelling, edges[:edge_count])

    def last_byte(self) -> np.ndarray:
        """The bases that are still waiting, if any, followed by A."""
        filled = np.concatenate([self._waiting, np.zeros(SLACK, np.uint8)])
        return _pack_bases(filled, 1)[:1] if len(self._waiting) else self._waiting


@inline
def _filler(position: int) -> int:
    """A base drawn from the position, by SplitMix64's mixing function."""
    mixed = (u64(position) + u64(1)) * u64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ mixed >> u64(30)) * u64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ mixed >> u64(27)) * u64(0x94D049BB133111EB)
    return _BASE_LETTERS[mixed >> u64(62)]


@inline
def _is_base(letter: int) -> bool:
    upper = letter & ~CASE_BIT
    return (upper == _A) | (upper == _C) | (upper == _G) | (upper == _T) | (upper == _U)


@inline
def _clean_style(letter: int, style: int, protein: bool) -> int:
    """The style of a base or residue. A, C and G keep the T or U of the style before them."""
    upper = letter & ~CASE_BIT
    uracil = not protein and (upper == _U or (upper != _T and style & ~CASE_BIT == _U))
    return (_U if uracil else _T) | (CASE_BIT if letter >= ord("a") else 0)


@inline
def _end_of_style(letters: np.ndarray, at: int, end: int, style: int, protein: bool) -> int:
    """Pass over the bases or residues that have this style."""
    case = u8(style & CASE_BIT)
    while at < end:
        vector = load(letters, at)
        if protein:
            same = vector >= ord("a") if case else vector < ord("a")
        else:
            same = base_lanes(vector ^ case, u8(style ^ case))
        step = trailing_zeros(~same)
        at += step
        if step < VECTOR_BYTES:
            break
    return min(at, end)


@kernel
def _survey(
    letters: np.ndarray,
    ends: np.ndarray,
    origin: int,
    style: int,
    clean: bool,
    protein: bool,
    runs: Spelling,
    edges: np.ndarray,
) -> tuple[int, int, int, bool]:
    """Note runs and clean edges, and fill other letters. All `ends` but the last end records."""
    at = run_count = edge_count = i64(0)
    for segment in range(len(ends)):
        while at < ends[segment]:
            letter = i64(letters[u64(at)])
            if (protein or _is_base(letter)) != clean:
                edges[edge_count] = origin + at
                edge_count, clean = edge_count + 1, not clean
            wanted = _clean_style(letter, style, protein) if clean else letter
            if wanted != style:
                runs.starts[run_count], runs.styles[run_count] = origin + at, wanted
                run_count, style = run_count + 1, wanted
            if clean:
                at = _end_of_style(letters, at + 1, ends[segment], style, protein)
            else:
                letters[u64(at)] = _filler(origin + at)
                at += 1
        if clean and segment < len(ends) - 1:
            edges[edge_count] = origin + at
            edge_count, clean = edge_count + 1, False
    return run_count, edge_count, style, clean


@kernel
def _pack_bases(letters: np.ndarray, size: int) -> np.ndarray:
    packed = np.empty(size + VECTOR_BYTES // 4, np.uint8)
    for at in range(0, size, VECTOR_BYTES // 4):
        vector = load(letters, 4 * at)
        codes = (vector >> 1 ^ vector >> 2) & 3  # in ASCII, for either case and for U
        # The product moves a word's four codes to bits 30, 28, 26 and 24.
        store(packed, at, reinterpret(codes, u32) * 0x40100401 >> 24)
    return packed


def spell(packed: np.ndarray, spelling: Spelling, alphabet: str, start: int, end: int) -> bytes:
    return _spell(packed, spelling, alphabet == "protein", int(start), int(end)).tobytes()


@kernel
def _spell(
    packed: np.ndarray, spelling: Spelling, protein: bool, start: int, end: int
) -> np.ndarray:
    letters = np.empty(end - start, np.uint8)
    starts, at = spelling.starts, start
    for following in range(count_up_to(starts, start), len(starts) + 1):
        style = i64(spelling.styles[following - 1]) if following else PLAIN
        stop = min(starts[following], end) if following < len(starts) else end
        for position in range(at, stop):
            if protein:
                letter = _RESIDUE_LETTERS[packed[u64(position)]] | style & CASE_BIT
            elif _is_base(style):
                base = base_at(packed, position)
                letter = style if base == 3 else _BASE_LETTERS[u64(base)] | style & CASE_BIT
            else:
                letter = style
            letters[u64(position - start)] = letter
        at = stop
        if at == end:
            break
    return letters
