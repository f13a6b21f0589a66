//! Tests of the code generator and the engine, beyond what each construct of the language means.

mod cache;
mod differential;
mod faults;
mod large;
mod observer;
mod support;
mod tasks;
