"""The steps from a table to a roster: which rows are people, and what its columns say about them."""
