//! Local optimisation of one model: what every stage ends with.

mod candidate;
mod contest;
mod easing;
mod fold;
mod misfit;
mod polish;
pub mod robust_noise;
mod solver;
mod squeeze;
mod traits;

pub use candidate::Candidate;
pub use contest::LEAST_CEILING;
pub use fold::{FOLDED, fold};
pub use misfit::{HOT, Misfit, point_cost};
pub use polish::{Polished, Scope, converge};
pub use solver::{Effort, LocalSolver};
pub use squeeze::{Schedule, squeeze};
pub use traits::{FIRM_REDUNDANCY, Size, Spread, Traits, has_long_pairs, hubs_of};
