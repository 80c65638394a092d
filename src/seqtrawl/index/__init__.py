"""Indexes over a database: partitioned suffix arrays for DNA, the BASS-tree for proteins."""
