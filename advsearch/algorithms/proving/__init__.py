"""The least ratio of an algorithm, with its proof. docs/certify.md has the method."""
