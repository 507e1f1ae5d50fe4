//! Prints the C header that `src/ffi` stands for.

use std::path::Path;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let here = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(here.join("cbindgen.toml"))?;
    let builder = cbindgen::Builder::new().with_config(config);
    builder.with_src(here.join("../../src/ffi/mod.rs")).generate()?.write(std::io::stdout());
    Ok(())
}
