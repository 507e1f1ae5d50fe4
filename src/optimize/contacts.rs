//! The lower bounds that are broken or nearly so, listed afresh whenever points have moved far
//! (Verlet's list). Most pairs are far apart, and so cost nothing.

use crate::algebra::{Points, dense};
use crate::problem::{Graph, NO_SOLID, Solid, near_pairs, usual_radius};
use crate::runtime::Team;
use crate::runtime::error::Result;

/// Pairs are listed if they are within this many usual radii of touching, or without radii,
/// within this share of a typical distance.
const SKIN_RADII: f64 = 2.0;
const SKIN: f64 = 0.6;

/// What is asked of points beyond the graph of the pairs that hold them together.
#[derive(Clone, Copy)]
pub struct Restraints<'a> {
    pub solid: &'a Solid,
    /// The caller's lower bounds, if they were taken out of that graph.
    pub listed: Option<&'a Graph>,
}

impl Restraints<'_> {
    pub const NONE: Restraints<'static> = Restraints { solid: &NO_SOLID, listed: None };

    pub fn is_empty(&self) -> bool {
        self.solid.is_empty() && self.listed.is_none()
    }
}

pub(super) struct Contacts {
    skin: f64,
    /// Where the points were when the lists were made.
    listed_at: Option<Points>,
    pub of_radii: Option<Graph>,
    pub of_bounds: Option<Graph>,
}

impl Contacts {
    pub fn new(restraints: Restraints) -> Result<Self> {
        let skin = match &restraints.solid.balls {
            Some((radii, _)) => SKIN_RADII * usual_radius(radii)?,
            None => SKIN,
        };
        Ok(Self { skin, listed_at: None, of_radii: None, of_bounds: None })
    }

    /// Makes the lists hold every pair that is too close at `points`.
    pub fn cover(&mut self, restraints: Restraints, points: &Points, team: &Team) -> Result<()> {
        let (Restraints { solid, listed }, skin) = (restraints, self.skin);
        let stayed = |(a, b)| dense::squared_distance(a, b) <= 0.25 * skin * skin;
        if solid.balls.is_none() && listed.is_none()
            || self
                .listed_at
                .as_ref()
                .is_some_and(|then| then.rows().zip(points.rows()).all(stayed))
        {
            return Ok(());
        }
        if let Some((radii, mentioned)) = &solid.balls {
            let near = near_pairs(team, points, radii, mentioned, skin, solid.weight)?;
            self.of_radii = Some(Graph::of_terms(team, points.count(), &near)?);
        }
        if let Some(listed) = listed {
            self.of_bounds = Some(listed.filtered(team, |i, j, term| {
                dense::squared_distance(points.row(i), points.row(j)) < (term.lower + skin).powi(2)
            })?);
        }
        self.listed_at = Some(points.try_clone()?);
        Ok(())
    }
}
