"""Threads and MPI ranks behind one interface, `Team`."""
