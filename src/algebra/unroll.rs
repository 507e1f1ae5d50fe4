//! Loops over coordinates that unroll at small ranks.

/// Evaluates `$body` with `$name` bound to the rank: a constant up to 4, so that the short loops
/// over coordinates in `$body` unroll.
macro_rules! with_rank {
    ($rank:expr, |$name:ident| $body:expr) => {
        $crate::algebra::with_rank!($rank, $name, $body, 1, 2, 3, 4)
    };
    ($rank:expr, $name:ident, $body:expr, $($small:literal),+) => {
        match $rank {
            $($small => { let $name: usize = $small; $body })+
            $name => $body,
        }
    };
}
pub(crate) use with_rank;
