"""The search: the LP, the Optuna loop, the run folder and the spaces that it explores."""
