"""Inferring the present state of an outbreak from a site's own counts."""
