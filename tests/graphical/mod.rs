//! LD, FBD, CFC and SFC.

mod blocks;
mod charts;
mod examples;
mod ladder;
mod pictures;
pub mod sheet;
