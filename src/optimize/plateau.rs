//! The rule by which the author's later call form ends a rank. Only the paper's algorithms offer it.

/// The first iterations only size the steps, so their gains say nothing of what is left.
const FIRST_JUDGED_ITERATION: usize = 4;

/// A run has reached a plateau when any one of these is undercut. A tolerance of 0 is never undercut.
#[derive(Clone, Copy, Debug)]
pub struct Plateau {
    /// What two iterations together take off the cost.
    pub gain: f64,
    /// The same as a share of the cost.
    pub relative_gain: f64,
    pub gradient_norm: f64,
}

impl Plateau {
    /// `costs` are those of two iterations ago, of one ago, and of this `iteration`.
    pub fn is_reached(&self, iteration: usize, costs: [f64; 3], gradient_norm: f64) -> bool {
        let [earlier, previous, cost] = costs;
        // A rejected step gains nothing, but says nothing of what is left to gain either.
        let judged = iteration >= FIRST_JUDGED_ITERATION && cost < previous;
        let gains_little = earlier - cost < self.gain.max(self.relative_gain * cost);
        judged && gains_little || iteration > 0 && gradient_norm < self.gradient_norm
    }
}
