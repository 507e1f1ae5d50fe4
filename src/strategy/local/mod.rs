//! Local optimisation of one model: what every stage ends with.

mod candidate;
mod contest;
mod easing;
mod firmness;
mod fold;
mod misfit;
mod polish;
pub mod robust_noise;
mod solver;
mod squeeze;
mod traits;
mod turns;

pub use candidate::Candidate;
pub use contest::LEAST_CEILING;
pub use firmness::{FIRM_REDUNDANCY, firm_rank};
pub use fold::{FOLDED, fold, folds_as_well, roomy_rank};
pub use misfit::{HOT, Misfit, point_cost};
pub use polish::{Polished, Scope, converge};
pub use solver::{Effort, LocalSolver};
pub use squeeze::{Schedule, squeeze};
pub use traits::{Size, Spread, Traits, has_long_pairs, hubs_of, is_large};
pub use turns::by_turns;
