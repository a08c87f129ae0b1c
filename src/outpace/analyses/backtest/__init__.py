"""Forecasting from each past day of an outbreak, and scoring that against what came."""
