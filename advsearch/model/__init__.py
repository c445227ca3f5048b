"""What an instance is, and how it is read and written."""
