"""Numbers for timers that overlap, by watching the process at its events with the ages that are carried over."""
