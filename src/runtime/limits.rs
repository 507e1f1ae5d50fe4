//! The largest problem the library accepts. `docs/c-api.md` states the same figures.

/// Most points in a problem.
pub const MAX_POINTS: usize = 100_000_000;
/// Most pairs in a problem.
pub const MAX_PAIRS: usize = 2_000_000_000;
/// Highest rank.
pub const MAX_RANK: usize = 512;
/// Largest distance or coordinate: its square must be finite.
pub const MAX_LENGTH: f64 = 1e150;
