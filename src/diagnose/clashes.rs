//! The warning `poorFit` for the chirality and the radii.

use super::answer::Answer;
use super::poor_fit::rounded;
use crate::problem::{MET, Units};
use crate::runtime::error::Result;

/// What the points break, if anything.
pub fn complaint(answer: &Answer, units: &Units) -> Result<Option<String>> {
    let (solid, numbering) = (&answer.network.solid, &answer.network.numbering);
    let name = |&point: &u32| answer.problem.point_name(numbering.original(point));
    if let Some((hand, _)) = solid.wrong_hands(answer.points).min_by(|a, b| a.1.total_cmp(&b.1)) {
        return Ok(Some(format!(
            "the fit is poor: {} of the {} rows of the chirality have the wrong hand. The worst is row[{}], of {}. \
             Check the order of its points and the anchors, or try another Seed",
            solid.wrong_hands(answer.points).count(),
            solid.hands.len(),
            hand.row,
            hand.corners[..=hand.rank].iter().map(name).collect::<Vec<_>>().join(", ")
        )));
    }
    Ok(solid.worst_overlap(answer.points)?.filter(|own| own.2 > MET).map(|(i, j, overlap)| {
        format!(
            "the fit is poor: radii overlap. The worst pair is {} to {}, which is too close by {}. \
             Check the radii, and give each bonded pair a value or a bound",
            name(&i),
            name(&j),
            rounded(overlap * units.length)
        )
    }))
}
