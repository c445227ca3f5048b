"""The symmetric search space: a trial looks for one good orbit."""
