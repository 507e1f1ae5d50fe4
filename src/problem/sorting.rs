//! From the caller's pairs to the pair graph.

use super::data::length;
use super::{Columns, Graph, Problem, Term, Units};
use crate::runtime::Team;
use crate::runtime::error::Result;

impl Problem<'_> {
    /// The term of a slot in `units`: first come the values of all pairs, and then their bounds.
    /// A pair of a point with itself only adds a constant to the cost, so it has none.
    #[inline(always)]
    pub(super) fn slot(&self, units: &Units, slot: usize) -> Option<(u32, u32, Term)> {
        let (pair, term, stiffness) = match slot.checked_sub(self.values.len()) {
            None => (slot, self.value_term(slot)?, 1.0),
            Some(pair) => (pair, self.bound_term(pair)?, self.stiffness(pair)),
        };
        let (i, j, scaled) = (self.first[pair], self.second[pair], units.scaled(term));
        (i != j && term.weight > 0.0).then_some((
            i,
            j,
            Term { weight: scaled.weight * stiffness, ..scaled },
        ))
    }

    /// The pair graph in `units`.
    pub(crate) fn graph(&self, team: &Team, units: &Units) -> Result<Graph> {
        let (count, pairs) = (self.point_count, self.values.len());
        if self.is_plain() {
            let (first, second, values) =
                (&self.first[..pairs], &self.second[..pairs], &self.values[..]);
            let (squared, scaled) = (self.squared, units.value_scaler());
            return Graph::build(
                team,
                count,
                pairs,
                Columns::default(),
                #[inline(always)]
                move |pair| {
                    let (i, j, value) = (first[pair], second[pair], values[pair]);
                    (i != j && !value.is_nan()).then_some((
                        i,
                        j,
                        Term::value(scaled(length(value, squared)), 1.0),
                    ))
                },
            );
        }
        let slots = if self.has_bounds() { 2 * pairs } else { pairs };
        Graph::build(
            team,
            count,
            slots,
            Columns { weighted: true, bounded: self.has_bounds() },
            |slot| self.slot(units, slot),
        )
    }
}
