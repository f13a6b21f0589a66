//! Modbus slave and master.
