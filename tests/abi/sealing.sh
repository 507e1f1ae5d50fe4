#!/bin/sh
# A sealed library still catches its panics, and links beside other Rust libraries, sealed or not.
# shellcheck source=tests/routes/common.sh
. tests/routes/common.sh
rustc=$(dirname "$(command -v "$CARGO")")/rustc
for name in edmc_sealed other; do
    "$rustc" - --edition 2024 --crate-type staticlib -o "$work/$name.a" <<RUST
#[unsafe(no_mangle)]
extern "C" fn $name() -> bool {
    std::panic::set_hook(Box::new(|_| ()));
    std::panic::catch_unwind(|| panic!()).is_err()
}
RUST
done
target/release/edmc-seal "$work/edmc_sealed.a"
echo '_Bool edmc_sealed(void), other(void); int main(void) { return !(edmc_sealed() && other()); }' > "$work/main.c"
# shellcheck disable=SC2086
$BUILD_C "$work/main.c" "$work/edmc_sealed.a" "$work/other.a" -u edmc_solve $STATIC -o "$work/program"
"$work/program"
echo "sealing: ok"
