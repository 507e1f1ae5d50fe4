//! Least-squares theory as surveyors use it: the noise, leverage, standard errors, and the tests
//! built on them. The choice of rank, the robust mode and the diagnostics all stand on it.

mod adjustment;
mod calibration;
mod census;
mod datum;
mod groups;
mod newton;
mod noise;
mod normal;
mod rank;

pub use adjustment::Adjustment;
pub use census::Census;
pub use groups::UnevenNoise;
pub use newton::Newton;
pub use noise::{Noise, RIVAL_CHANCE, binomial_tail};
pub use normal::Linearised;
pub use rank::{CONTRADICTED, Evidence, GROSS, RankTest, Significance};
