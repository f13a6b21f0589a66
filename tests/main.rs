//! End-to-end tests: the real binary against real clients and servers. One module a topic.

pub mod harness;

mod usage;
