//! Tries the groups that few pairs hold in their other poses, which need not be mirror images.

use super::flips::Flips;
use super::guesses::Guesses;
use crate::optimize::Context;
use crate::problem::Term;
use crate::runtime::error::Result;
use crate::runtime::memory;
use crate::strategy::bodies::{Neck, Partition};
use crate::strategy::shared::FINALISTS;

impl<T: Send> Flips<'_, T> {
    /// Tries each body, each group of bodies and each group of stragglers that has an open point.
    pub fn try_necks(&mut self, context: &mut Context) -> Result<()> {
        let (usual, Guesses { pair_cost, frame, points, .. }) = (self.guesses, self.guesses);
        let Some(partition) = Partition::of(pair_cost.graph, points.rank())? else { return Ok(()) };
        let is_held = |group: &[u32]| {
            group.iter().any(|&point| frame.known_of(point as usize).len() == points.rank())
        };
        let mut sides: Vec<_> = partition
            .joins(&partition.links(pair_cost.graph)?)
            .into_iter()
            .flat_map(|join| join.groups)
            .collect();
        // The two groups of the last join have one neck.
        sides.pop();
        self.guesses = usual.weakly_held();
        for side in sides {
            let (inside, outside) =
                (partition.members(|body| side[body])?, partition.members(|body| !side[body])?);
            // A side with an anchor stays, or else the one with more open points.
            let free = [inside, outside].into_iter().filter(|group| !is_held(group));
            let open = |group: &Vec<u32>| {
                group.iter().filter(|&&point| !self.closed[point as usize]).count()
            };
            if let Some(group) = free.min_by_key(open) {
                self.try_poses(&group, context)?;
            }
        }
        for group in partition.groups_of_stragglers(pair_cost.graph, |point| !is_held(&[point]))? {
            self.try_poses(&group, context)?;
        }
        self.guesses = usual;
        Ok(())
    }

    /// Tries a `group`, which is sorted, in the other poses that its pairs to the rest allow.
    fn try_poses(&mut self, group: &[u32], context: &mut Context) -> Result<()> {
        let Guesses { pair_cost, points, gate, .. } = self.guesses;
        if group.iter().all(|&point| self.closed[point as usize])
            || self.is_spent()
            || context.monitor.interrupted()
        {
            return Ok(());
        }
        let is_outside = |(other, term): &(usize, Term)| {
            !term.is_repulsive() && group.binary_search(&(*other as u32)).is_err()
        };
        let links = group.iter().map(|&point| point as usize).flat_map(|point| {
            let crossing = pair_cost.graph.row(point).filter(is_outside);
            crossing.map(move |(other, term)| (other, point, term))
        });
        let links = memory::collect(
            links.map(|(still, moving, term)| (still, moving, self.guesses.in_stress(term))),
        )?;
        let Some(neck) = Neck::new(&links, points, pair_cost.ceiling)? else { return Ok(()) };
        self.work += neck.work();
        for pose in neck.rivals(gate, context)?.iter().take(FINALISTS) {
            pose.apply(group, &mut self.moved)?;
            group.iter().try_for_each(|&point| self.enlist(point as usize))?;
            self.guesses.frame.impose(&mut self.moved);
            self.judge(None, context)?;
            self.undo();
        }
        Ok(())
    }
}
