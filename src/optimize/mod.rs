//! The objective, the quotient geometry, and one fixed-rank method a file.

mod contacts;
mod context;
mod dispatch;
mod fit;
mod gradient_descent;
pub mod lbfgs;
mod log_det;
mod manifold;
mod multilevel;
mod objective;
mod plateau;
mod preconditioner;
mod restrained;
mod stiffness;
mod stopping;
#[cfg(test)]
mod tests;
mod trust_region;
mod tuning;

pub use contacts::Restraints;
pub use context::{Context, Iterate};
pub use dispatch::minimize;
pub use fit::ModelObjective;
pub use log_det::Penalized;
pub use manifold::retract;
pub use multilevel::Multilevel;
pub use objective::{Curvature, Objective};
pub use plateau::Plateau;
pub use restrained::{Pressure, Restrained};
pub use stopping::{Ending, Outcome, Stopping};
pub use tuning::{Method, Tuning};
