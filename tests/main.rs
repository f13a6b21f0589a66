//! End-to-end tests: the real binary against real clients and servers. One module a topic.

pub mod harness;

mod access;
mod browser;
mod commands;
mod examples;
mod sim;
mod transfer;
mod usage;
mod web;
