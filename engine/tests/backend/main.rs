//! Source in, results out: the compiler and the engine together.

mod cache;
mod differential;
mod faults;
mod language;
mod large;
mod mutations;
mod observer;
mod support;
mod tasks;
mod vectors;
