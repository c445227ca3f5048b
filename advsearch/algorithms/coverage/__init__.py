"""The worst coverage instance for an algorithm, on a partition with any number of elements."""
