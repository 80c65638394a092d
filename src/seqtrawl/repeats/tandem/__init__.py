"""Tandem repeats: exact runs by sampling, approximate arrays by seed, consensus and alignment."""
