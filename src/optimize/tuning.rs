//! What the caller has set for the optimisers. `docs/options.md` describes each field.

/// A fixed-rank optimiser.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Lbfgs,
    TrustRegion,
    GradientDescent,
}

impl Method {
    /// The name of its stage in the history.
    pub fn name(self) -> &'static std::ffi::CStr {
        match self {
            Self::Lbfgs => c"lbfgs",
            Self::TrustRegion => c"tr",
            Self::GradientDescent => c"gd",
        }
    }
}

#[derive(Clone, Copy)]
pub struct Tuning {
    /// The optimiser that replaces the strategy, if one was named.
    pub method: Option<Method>,
    pub seed: u64,
    pub max_iterations: Option<usize>,
    pub tolerance: f64,
    pub progress_tolerance: Option<f64>,
    pub cost_tolerance: Option<f64>,
    pub max_step: f64,
    pub armijo: f64,
    pub max_halvings: usize,
}
