"""Exact matching with no index, in linear time: witnesses, duels, and the runs of a period.

The method is that of Huang and Rajasekaran's coarse-grained parallel pattern identification.
"""
