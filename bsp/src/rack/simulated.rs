//! A rack with no hardware behind it.

use std::sync::{Arc, PoisonError, RwLock};

use super::{Link, Rack};
use crate::Layout;

/// Its image is plain memory: inputs keep what a client last wrote, and outputs go nowhere.
#[derive(Debug, Default)]
pub struct SimulatedRack {
    layout: RwLock<Arc<Layout>>,
    fixed: bool,
}

impl SimulatedRack {
    /// With no layout, it holds whatever the application expects.
    pub fn new(layout: Option<Layout>) -> Self {
        Self { fixed: layout.is_some(), layout: RwLock::new(Arc::new(layout.unwrap_or_default())) }
    }
}

impl Rack for SimulatedRack {
    fn driver(&self) -> &'static str {
        "simulated"
    }

    fn layout(&self) -> Arc<Layout> {
        self.layout.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    fn link(&self) -> Link {
        Link::Up
    }

    fn is_up(&self) -> bool {
        true
    }

    fn read_inputs(&self, _image: &mut [u8]) {}

    fn write_outputs(&self, _image: &[u8]) {}

    fn is_simulated(&self) -> bool {
        true
    }

    fn expect(&self, layout: &Layout) {
        if !self.fixed {
            *self.layout.write().unwrap_or_else(PoisonError::into_inner) = Arc::new(layout.clone());
        }
    }
}
