//! The board: rack, front panel, clock and watchdog.
