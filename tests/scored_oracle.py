"""Scored search by plain dynamic programming. It shares no code with the package."""

import math
import re
from fractions import Fraction
from functools import cache
from itertools import groupby
from pathlib import Path
from string import ascii_uppercase

from Bio.Align import substitution_matrices
from Bio.Data.IUPACData import ambiguous_dna_values
from helpers import reverse_complement

AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY"
EVERY_LETTER = ascii_uppercase + "*"


class Oracle:
    """Takes the options of a search. A distance is the negative of a score."""

    def __init__(self, alphabet="protein", **options):
        self.dna, self.options = alphabet == "dna", options
        self.gap = options.get("gap", -math.inf if options.get("metric") == "hamming" else -1)
        self.matrix = None
        if name := options.get("matrix"):
            read = substitution_matrices.read if Path(name).exists() else substitution_matrices.load
            self.matrix = read(name)
        self.score = cache(self._score)

    def same(self, symbol, letter):
        if not self.dna:
            return symbol == "." or letter in symbol
        if self.options.get("ambiguous") == "mismatch" and symbol != ".":
            return letter in "ACGT" and letter in symbol
        members = "N" if symbol == "." else symbol
        return any(letter in ambiguous_dna_values[member] for member in members)

    def _score(self, symbol, letter):
        if self.matrix is None:
            return self.same(symbol, letter) - 1
        if symbol == ".":
            return 0
        if len(symbol) > 1:
            return max(self.score(member, letter) for member in symbol)
        known = self.matrix.alphabet
        if self.dna and symbol not in known and self.options.get("ambiguous") != "mismatch":
            return self.score(ambiguous_dna_values[symbol], letter)
        pair = tuple(one if one in known else "X" for one in (symbol, letter))
        return int(self.matrix[pair] if set(pair) <= set(known) else min(self.matrix.values()))

    def strands(self, query):
        symbols = [word.strip("[]") for word in re.findall(r"\[.*?\]|.", query)]
        if not self.dna:
            return {"+": symbols}
        return {"+": symbols, "-": [reverse_complement(symbol) for symbol in reversed(symbols)]}

    def top(self, query):
        if self.matrix is None:
            return 0
        return max(
            sum(max(self.gap, *(self.score(one, other) for other in EVERY_LETTER)) for one in row)
            for row in self.strands(query).values()
        )

    def threshold(self, query):
        options = self.options
        if "min_score_ratio" in options:
            return math.ceil(Fraction(str(options["min_score_ratio"])) * self.top(query))
        if "error_rate" in options:
            return -math.floor(Fraction(str(options["error_rate"])) * len(self.strands(query)["+"]))
        return options["min_score"] if "min_score" in options else -options["k"]

    def matches_everywhere(self, query):
        return self.threshold(query) <= self.options.get("gap", -1) * len(self.strands(query)["+"])

    def ends(self, symbols, text, threshold):
        """(start, end, score, gap-free, CIGAR) for each end that reaches the threshold."""
        table = [[0] * (len(text) + 1)]
        for symbol in symbols:
            above, row = table[-1], [table[-1][0] + self.gap]
            for at, letter in enumerate(text):
                gapped = max(above[at + 1], row[at]) + self.gap
                row.append(max(above[at] + self.score(symbol, letter), gapped))
            table.append(row)
        for end, score in enumerate(table[-1]):
            if score >= threshold:
                window = text[max(0, end - len(symbols)) : end]
                gap_free = end >= len(symbols) and sum(map(self.score, symbols, window)) == score
                start, cigar = self._trace(symbols, text, table, end, gap_free)
                yield start, end, score, gap_free, cigar

    def _trace(self, symbols, text, table, at, gap_free):
        row, steps = len(symbols), []
        while row:
            symbol, here = symbols[row - 1], table[row][at]
            diagonal = table[row - 1][at - 1] + self.score(symbol, text[at - 1]) if at else None
            if gap_free or diagonal == here:
                steps.append("=" if self.same(symbol, text[at - 1]) else "X")
                row, at = row - 1, at - 1
            elif table[row - 1][at] + self.gap == here:
                steps.append("I")
                row -= 1
            else:
                steps.append("D")
                at -= 1
        return at, "".join(f"{len(list(run))}{step}" for step, run in groupby(reversed(steps)))

    def _loci(self, ends, top):
        def rank(hit):
            return hit[2], hit[3], hit[1]

        return [
            hit
            for hit in ends
            if not any(
                rank(other) > rank(hit) and abs(other[1] - hit[1]) <= (top - hit[2]) // -self.gap
                for other in ends
            )
        ]

    def search(self, records, queries):
        """Rows of query, record, start, end, strand, score or distance, and CIGAR, in order."""
        report, table = self.options.get("report", "loci"), []
        wanted = {"both": "+-", "forward": "+", "reverse": "-"}[self.options.get("strand", "both")]
        for name, query in queries.items():
            rows, threshold, top = [], self.threshold(query), self.top(query)
            for record, text in records.items():
                text = text.upper().replace("U", "T") if self.dna else text.upper()
                hits = []
                for strand, symbols in self.strands(query).items():
                    ends = list(self.ends(symbols, text, threshold)) if strand in wanted else []
                    kept = ends if report == "ends" else self._loci(ends, top)
                    for start, end, score, _, cigar in kept:
                        hits.append((name, record, start, end, strand, score, cigar))
                rows += sorted(hits)
            best = max((row[5] for row in rows), default=None)
            table += [row for row in rows if report != "best" or row[5] == best]
        sign = -1 if self.matrix is None else 1
        return [(*row[:5], sign * row[5], row[6]) for row in table]
