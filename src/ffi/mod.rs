//! The C ABI: pointers, panics and status codes. The doc comments here become `include/edmc.h`.
//!
//! One safety rule covers every export, and stands at the top of the header: a pointer is NULL, or
//! valid for the size that its comment gives.
#![allow(unsafe_code, non_camel_case_types, clippy::missing_safety_doc)]

mod arrays;
mod borrow;
mod guard;
mod options;
mod place;
mod problem;
mod progress;
mod result;
mod solve;
mod trust;
