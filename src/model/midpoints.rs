//! Intervals as measurements: each is a value at its middle, whose error is in proportion to its width.

use crate::algebra::dense;
use crate::problem::{Graph, Term};
use crate::runtime::error::Result;
use crate::runtime::{Team, memory};

/// An interval is taken to span this many standard deviations of its midpoint: three to each side.
const DEVIATIONS: f64 = 6.0;

pub struct Midpoints {
    /// A value takes the place of each interval.
    pub graph: Graph,
    /// The variance of a pair of weight 1 that the widths imply.
    pub variance: f64,
}

impl Midpoints {
    /// Whether most terms that hold points together are intervals whose middle means something. A slack one is
    /// only a limit.
    pub fn suit(graph: &Graph) -> bool {
        let count = |kind: fn(&Term) -> bool| graph.terms().filter(|(.., term)| kind(term)).count();
        graph.has_bounds()
            && 2 * count(|term| term.is_interval() && term.is_tight())
                > count(|term| !term.is_repulsive())
    }

    pub fn of(graph: &Graph, team: &Team) -> Result<Self> {
        let width = |term: &Term| term.upper - term.lower;
        let intervals = graph.terms().map(|(.., term)| term).filter(Term::is_interval);
        let usual = dense::quantile(&mut memory::collect(intervals.map(|term| width(&term)))?, 0.5);
        // The usual width is added to each, so that a very narrow interval does not make the fit stiff.
        let value = |term: Term| {
            let weight = term.usual_weight() * 2.0 / (1.0 + (width(&term) / usual).powi(2));
            Term::value(0.5 * (term.lower + term.upper), weight)
        };
        let terms = graph.terms().map(|(i, j, term)| {
            (i as u32, j as u32, if term.is_interval() { value(term) } else { term })
        });
        let graph = Graph::of_terms(team, graph.point_count(), &memory::collect(terms)?)?;
        Ok(Self { variance: graph.mean_weight() * (usual / DEVIATIONS).powi(2), graph })
    }
}
