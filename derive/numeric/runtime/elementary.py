"""The elementary functions of the laws' runtime."""

from derive.laws.runtime.elementary import exp, exprel, gamma, log, logrel, share

__all__ = ["exp", "exprel", "gamma", "log", "logrel", "share"]
