//! Process image, scheduler, watchdogs, retain and the application's life cycle.

pub mod access;
pub mod journal;
pub mod store;
