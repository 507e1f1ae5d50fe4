//! Objects for macOS.

use crate::Result;
use crate::names::Names;
use crate::patch::{Patch, add_string};
use object::macho::{N_EXT, N_PEXT};
use object::read::macho::{MachOFile64, Nlist};
use object::{Endianness, Object, ObjectSection};

pub fn seal(data: &[u8], names: &Names) -> Result<Vec<u8>> {
    let (file, mut patch) = (MachOFile64::<Endianness>::parse(data)?, Patch::new(data));
    let (endian, symbols) = (file.endian(), file.macho_symbol_table());
    // Apple's tools would read the old names from the embedded bitcode, or refuse it as too new.
    if let Some(bitcode) = file.section_by_name("__bitcode") {
        patch.blank(bitcode.data()?);
        patch.edit(bitcode.macho_section()).size.set(endian, 0);
    }
    let mut commands = file.macho_load_commands()?;
    while let Some(command) = commands.next()? {
        let Some(table) = command.symtab()? else { continue };
        let old = &data[table.stroff.get(endian) as usize..][..table.strsize.get(endian) as usize];
        let mut strings = old.to_vec();
        for symbol in symbols.iter().filter(|symbol| symbol.n_type & N_EXT != 0) {
            if let Some(name) = names.replacement(symbol.name(endian, symbols.strings())?) {
                patch.edit(symbol).n_strx.set(endian, add_string(&mut strings, name));
                if !symbol.is_undefined() {
                    patch.edit(symbol).n_type |= N_PEXT;
                }
            }
        }
        strings.resize(strings.len().next_multiple_of(8), 0);
        let start = patch.replace(old, &strings);
        patch.edit(table).stroff.set(endian, start);
        patch.edit(table).strsize.set(endian, strings.len().try_into()?);
    }
    Ok(patch.into_bytes())
}
