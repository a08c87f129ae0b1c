"""Reaching the contacts of people who test positive, by an app and by tracers, after Londner et al. (2020)."""
