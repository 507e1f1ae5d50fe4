//! Which symbols are renamed, and to what.

use object::{BinaryFormat, Object, ObjectSymbol};
use std::collections::HashMap;

#[derive(Default)]
pub struct Names(HashMap<Vec<u8>, Vec<u8>>);

impl Names {
    /// Notes every global that this object defines outside `edmc_`.
    pub fn add_definitions(&mut self, data: &[u8]) -> object::Result<()> {
        let file = object::File::parse(data)?;
        // On macOS and 32-bit Windows, a C name starts with an underscore.
        let prefix: &[u8] = match file.format() {
            BinaryFormat::MachO => b"_edmc_private",
            _ => b"edmc_private_",
        };
        for symbol in file.symbols().filter(|symbol| symbol.is_global() && !symbol.is_undefined()) {
            let name = symbol.name_bytes()?;
            if !name.starts_with(b"edmc_") && !name.starts_with(b"_edmc_") {
                self.0.insert(name.to_vec(), [prefix, name].concat());
            }
        }
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn replacement(&self, name: &[u8]) -> Option<&[u8]> {
        self.0.get(name).map(Vec::as_slice)
    }
}
