//! Generates the C header, which a test compares with `include/edmc.h`, and names the shared library.

use std::env;
use std::path::Path;

fn main() {
    println!("cargo::rerun-if-changed=src/ffi");
    println!("cargo::rerun-if-changed=cbindgen.toml");
    let config = cbindgen::Config::from_file("cbindgen.toml").expect("cbindgen.toml is valid");
    let builder = cbindgen::Builder::new().with_config(config).with_src("src/ffi/mod.rs");
    let header = Path::new(&env::var_os("OUT_DIR").expect("cargo sets OUT_DIR")).join("edmc.h");
    builder.generate().expect("src/ffi can be expressed in C").write_to_file(header);

    // The tests compile C for the same system.
    println!("cargo::rustc-env=EDMC_TARGET={}", env::var("TARGET").expect("cargo sets TARGET"));

    // Not `rustc-link-arg-cdylib`: cargo hands that on to shared libraries that depend on us.
    let major = env!("CARGO_PKG_VERSION_MAJOR");
    match env::var("CARGO_CFG_TARGET_OS").as_deref() {
        // `nodelete`: a thread that has called us runs Rust's thread-exit code, even after dlclose.
        Ok("linux") => println!("cargo::rustc-link-arg=-Wl,-soname,libedmc.so.{major},-z,nodelete"),
        Ok("macos") => {
            println!("cargo::rustc-link-arg=-Wl,-install_name,@rpath/libedmc.{major}.dylib")
        }
        _ => {}
    }
}
