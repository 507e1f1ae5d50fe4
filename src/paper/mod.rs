//! The paper's rank search and saddle escape.

mod escape;
mod search;
#[cfg(test)]
mod tests;

pub use search::Search;
