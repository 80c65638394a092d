"""DNA search by edit or Hamming distance: the planner, and one module a candidate method."""
