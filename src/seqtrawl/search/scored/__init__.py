"""Search under a score matrix, and any search of proteins.

The tree or the scan proposes candidates, with costs rounded down to a byte. Exact alignment
then settles each one, so both give the same hits.
"""
