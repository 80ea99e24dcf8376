"""Benchmarks of Linchpin beside other tools."""
