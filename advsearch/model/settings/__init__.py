"""A *setting* is a constraint and a class of functions. Each of those has one short file."""
