//! Objects for Linux and the other systems that use ELF.

use crate::Result;
use crate::names::Names;
use crate::patch::{Patch, add_string};
use object::Endianness;
use object::elf::STV_HIDDEN;
use object::read::elf::{ElfFile32, ElfFile64, SectionHeader, Sym};

macro_rules! seal {
    ($function:ident, $file:ident, $word:ty) => {
        pub fn $function(data: &[u8], names: &Names) -> Result<Vec<u8>> {
            let (file, mut patch) = ($file::<Endianness>::parse(data)?, Patch::new(data));
            let (endian, sections) = (file.endian(), file.elf_section_table());
            // Tools with LLVM's plugin would read the old names from the embedded bitcode.
            if let Some((_, bitcode)) = sections.section_by_name(endian, b".llvmbc") {
                patch.blank(bitcode.data(endian, data)?);
                patch.edit(bitcode).sh_size.set(endian, 0);
            }
            let symbols = file.elf_symbol_table();
            if symbols.is_empty() {
                return Ok(patch.into_bytes());
            }
            let table = sections.section(symbols.string_section())?;
            let old = table.data(endian, data)?;
            let mut strings = old.to_vec();
            for symbol in symbols.iter().filter(|symbol| !symbol.is_local()) {
                if let Some(name) = names.replacement(symbols.symbol_name(endian, symbol)?) {
                    let symbol = patch.edit(symbol);
                    symbol.st_name.set(endian, add_string(&mut strings, name));
                    symbol.st_other = symbol.st_other & !3 | STV_HIDDEN;
                }
            }
            let start = patch.replace(old, &strings);
            patch.edit(table).sh_offset.set(endian, <$word>::from(start));
            patch.edit(table).sh_size.set(endian, strings.len().try_into()?);
            Ok(patch.into_bytes())
        }
    };
}

seal!(seal_32, ElfFile32, u32);
seal!(seal_64, ElfFile64, u64);
