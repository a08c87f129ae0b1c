"""A drug for known cases."""
