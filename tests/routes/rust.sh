#!/bin/sh
# cargo package, and a new crate that depends on this one by a git URL.
# shellcheck source=tests/routes/common.sh
. tests/routes/common.sh
cargo=${CARGO:-cargo}
export CARGO_TARGET_DIR="$root/target/routes"
copy_sources "$work/edmc"
cd "$work/edmc"
git init --quiet
git add .
git -c user.name=edmc -c user.email=edmc@example.invalid commit --quiet -m "Snapshot"
"$cargo" package --quiet

cd "$work"
"$cargo" new --quiet --vcs none user
cd user
"$cargo" add --quiet --git "file://$work/edmc" edmc
cat > src/main.rs <<'RUST'
fn main() -> Result<(), edmc::Error> {
    let problem = edmc::Problem::new(3, &[0, 0, 1], &[1, 2, 2], &[3.0, 4.0, 5.0], edmc::Distances::Plain)?;
    let solution = edmc::solve(&problem, &edmc::Options::new())?;
    assert!(solution.rank() == 2 && solution.certified());
    Ok(())
}
RUST
"$cargo" run --quiet
echo "Rust route: ok"
