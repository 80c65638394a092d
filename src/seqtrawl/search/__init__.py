"""From queries to hits: the planner, the candidate methods and the pipeline around them."""
