//! Names the shared library.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");

    // `make ablate` builds a library of its own, in which each member of the search can be switched off.
    println!("cargo::rustc-check-cfg=cfg(ablation)");
    println!("cargo::rerun-if-env-changed=EDMC_ABLATION");
    if env::var_os("EDMC_ABLATION").is_some() {
        println!("cargo::rustc-cfg=ablation");
    }

    // The tests compile C for the same system.
    println!("cargo::rustc-env=EDMC_TARGET={}", env::var("TARGET").expect("cargo sets TARGET"));

    // Not `rustc-link-arg-cdylib`: cargo hands that on to shared libraries that depend on us.
    let major = env!("CARGO_PKG_VERSION_MAJOR");
    match env::var("CARGO_CFG_TARGET_OS").as_deref() {
        Ok("linux") => println!("cargo::rustc-link-arg=-Wl,-soname,libedmc.so.{major}"),
        Ok("macos") => {
            println!("cargo::rustc-link-arg=-Wl,-install_name,@rpath/libedmc.{major}.dylib")
        }
        _ => {}
    }
}
