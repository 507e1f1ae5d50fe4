//! Local optimisation of one model: what every stage ends with.

mod fold;
mod misfit;
mod polish;
pub mod robust_noise;
mod solver;
mod squeeze;
mod traits;

pub use fold::FOLDED;
pub use fold::fold;
pub use misfit::HOT;
pub use misfit::Misfit;
pub use misfit::point_cost;
pub use polish::Polished;
pub use polish::Scope;
pub use polish::converge;
pub use solver::Candidate;
pub use solver::Effort;
pub use solver::LocalSolver;
pub use solver::NoiseModel;
pub use squeeze::Schedule;
pub use squeeze::squeeze;
pub use traits::Size;
pub use traits::Spread;
pub use traits::hubs_of;
