#!/bin/sh
# A new crate that depends on this one: by a git URL, and as `cargo package` packs it.
# shellcheck source=tests/routes/common.sh
. tests/routes/common.sh
cargo=${CARGO:-cargo}
export CARGO_TARGET_DIR="$work/target"
reuse_dependencies "$work"
copy_sources "$work/edmc"
cd "$work/edmc"
git init --quiet
git add .
git -c user.name=edmc -c user.email=edmc@example.invalid commit --quiet -m "Snapshot"
"$cargo" package --quiet --no-verify
tar -C "$work" -xzf "$work/target/package/edmc-$version.crate"

cd "$work"
"$cargo" new --quiet --vcs none user
cd user
cat > src/main.rs <<'RUST'
fn main() -> Result<(), edmc::Error> {
    let problem = edmc::Problem::new(3, &[0, 0, 1], &[1, 2, 2], &[3.0, 4.0, 5.0], edmc::Distances::Plain)?;
    let solution = edmc::solve(&problem, &edmc::Options::new())?;
    assert!(solution.rank() == 2 && solution.certified());
    Ok(())
}
RUST

# The same profile and versions keep those dependencies fresh, and edmc is not worth optimising here.
printf '[profile.release]\ncodegen-units = 4\npackage.edmc.opt-level = 0\n' >> Cargo.toml
for source in "--git=file://$work/edmc" "--path=$work/edmc-$version"; do
    "$cargo" add --quiet "$source" edmc
    cp "$root/Cargo.lock" .
    "$cargo" tree --quiet --depth 1 | grep -F "edmc v$version"
done
# The package holds a part of the checkout's files, so if it builds then both do.
"$cargo" run --release
echo "Rust route: ok"
