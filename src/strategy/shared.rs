//! The numbers that several parts of the search have in common. A number that only one part needs stands there.

/// Most data come from space. A problem is judged as it would be there until its rank is known, and rigid groups of
/// points with hinges between them are not looked for in more dimensions.
pub const SPACE: usize = 3;
/// Up to this rank a point's neighbours hold each other, and its few pairs can be flat by chance. The work of looking at
/// single points grows as the cube of the rank, so above it they are not looked at.
pub const LOW_RANK: usize = 4;
/// What holds for this share of the points or pairs is taken to hold for all. The rest are stragglers.
pub const NEARLY_ALL: f64 = 0.9;
/// An axis is thin if it has under this share of another's variance, which is about a third of its extent.
pub const THIN: f64 = 0.1;
/// A move or a miss of under this share of a length is nothing that a caller would notice. The length is a typical
/// distance, or the room that bounds leave.
pub const NEGLIGIBLE_MOVE: f64 = 1e-3;
/// A gain of under this share of one pair's variance moves the points by about 3% of their standard errors.
pub const NEGLIGIBLE_GAIN: f64 = 1e-3;
/// A change of cost by this many variances is about the least that noise does not explain.
pub const SIGNIFICANT: f64 = 12.0;
/// Fits that differ only by chance, by a mirrored part or by errors that pairs share cost up to this many times each
/// other. One that costs more is clearly worse.
pub const CLEARLY_WORSE: f64 = 3.0;
/// Points on a saddle, such as a start that lacks an axis, are moved off it by this share of a typical distance.
pub const NUDGE: f64 = 1e-2;
/// A step that is repeated while it pays is taken at most this often. Nearly all end after two or three rounds.
pub const MOST_ROUNDS: usize = 10;
/// A dear random try that succeeds more often than not is made this often.
pub const FEW_TRIES: usize = 3;
/// A cheap one is made this often. If each finds the best with a chance of 1 in 6, all miss it once in 300 times.
pub const MANY_TRIES: usize = 32;
/// Where a rough cost ranks some choices, this many of the best are followed up.
pub const FINALISTS: usize = 4;
/// A direction for a start takes this many steps of power or inverse iteration. If the eigenvalues are too close for
/// that, either direction will do.
pub const POWER_STEPS: usize = 8;
/// A move costs less once other points have given way to it: by up to this factor if they are the ones around it.
pub const SLACK_OF_NEIGHBOURS: f64 = 6.0;
/// Where they are all the points of a small body, it is by up to this factor.
pub const SLACK_OF_ALL: f64 = 300.0;
/// Along a thin body, a strain has died away after this many points. The rest follows as one piece.
pub const REACH_OF_STRAIN: usize = 150;
/// The ceiling of the robust function falls, and stiff pairs under it gain weight, by at most this factor a run. Each
/// step multiplies a pair's cost until the points follow, and by more it would pass for an outlier.
pub const CEILING_STEP: f64 = 16.0;
/// A point or a window has a usable estimate of its own noise from this many spare pairs on.
pub const FEW_SPARE: usize = 3;
/// Sums of squares are known to this share of their size.
pub const ROUNDING: f64 = 1e-13;
