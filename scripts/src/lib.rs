//! Rhai logic over the controller's tags.
