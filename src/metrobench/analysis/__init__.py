"""From a run file to results with their budgets."""
