"""Finding units: `Selection(catalogue, Criteria(…))` gives their number, a page of them, or all their keys."""
