"""Test functions, each with its true optima."""
