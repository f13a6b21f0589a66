//! Runs compiled IEC programs as native code.
