//! What `make ablate` needs: a switch for each member, and the totals of all scoreboards. No other build has them.

use std::collections::BTreeMap;
use std::sync::{LazyLock, Mutex, RwLock};

/// What one member has done in some searches.
#[derive(Clone, Copy, Debug, Default)]
pub struct Score {
    /// How often it was called.
    pub calls: usize,
    /// How often it found a lower minimum than there was.
    pub wins: usize,
    /// Its visits of pairs, with those of the searches that it called for.
    pub work: usize,
}

static TOTALS: Mutex<BTreeMap<&str, Score>> = Mutex::new(BTreeMap::new());

/// It starts as the variable `EDMC_WITHOUT`, so that a host such as Octave can set it too.
static WITHOUT: LazyLock<RwLock<String>> =
    LazyLock::new(|| RwLock::new(std::env::var("EDMC_WITHOUT").unwrap_or_default()));

/// Leaves the members of these `names`, a list with commas, out of all later searches, and no others.
pub fn switch_off(names: &str) {
    *WITHOUT.write().expect("no panic holds this lock") = names.into();
}

pub fn is_switched_off(name: &str) -> bool {
    WITHOUT.read().expect("no panic holds this lock").split(',').any(|listed| listed == name)
}

pub fn add_to_total(name: &'static str, has_won: bool, work: usize) {
    let mut totals = TOTALS.lock().expect("no panic holds this lock");
    let score = totals.entry(name).or_default();
    *score = Score {
        calls: score.calls + 1,
        wins: score.wins + usize::from(has_won),
        work: score.work + work,
    };
}

/// The score of each member that has been called since this was last asked, by its name.
pub fn take_scores() -> BTreeMap<&'static str, Score> {
    std::mem::take(&mut TOTALS.lock().expect("no panic holds this lock"))
}
