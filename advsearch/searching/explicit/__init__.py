"""The search space without symmetry: a trial is one explicit instance."""
