"""The tuned scorers of the built-in Random Order Greedy."""
