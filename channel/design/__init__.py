"""The best labeling, from the costs of patterns.

From the top down:

- `best` has the public functions, and `report` all that the command prints.
- `contest` joins a link and an objective, and locates the changes of winner.
- `ranking` orders pattern sets by their total or their worst cost, and settles ties.
- `branch_and_bound`, `point_by_point` and `gray_codes` search, and fill a `shortlist`.
- `costs` is all that those know of a link. `float_costs` asks any measure for them, under any law.
  `error_costs` is the exact path for error rates in Gaussian noise, with the terms of `spectrum`.
"""
