"""Numerics that know no finance."""
