//! Modbus: the controller as slave and as master, and the rack behind a G-Series adapter.

pub mod frame;
pub mod link;
pub mod pdu;
pub mod serial;
