"""Calls on other processes, on a cluster, or vectorized. Studies use the pool and cluster too."""
