"""Stability, tuning and comparison."""
