"""From a record to a theorem."""
