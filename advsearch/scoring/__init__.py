"""`score` and `trace`, and the claims that they confirm. Each is thin over greedy/ and algorithms/."""
