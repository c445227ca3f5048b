"""The user's own algorithm: its `problem`, its replay along every branch, its LPs and its proofs."""
