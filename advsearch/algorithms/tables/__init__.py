"""The worst function of a class for an algorithm, on a fixed ground set."""
