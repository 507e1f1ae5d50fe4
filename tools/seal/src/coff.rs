//! Objects for Windows.

use crate::Result;
use crate::names::Names;
use crate::patch::{Patch, add_string};
use object::pe::{IMAGE_SYM_CLASS_EXTERNAL, IMAGE_SYM_CLASS_WEAK_EXTERNAL};
use object::read::coff::{CoffFile, CoffHeader, ImageSymbol};
use object::{FileKind, LittleEndian, Object, ObjectSection};

/// Whether a member only describes what a system DLL offers, under names that must stay.
pub fn is_import(data: &[u8]) -> bool {
    let imports = |file: object::File| {
        file.sections().any(|section| section.name().is_ok_and(|name| name.starts_with(".idata$")))
    };
    FileKind::parse(data) == Ok(FileKind::CoffImport)
        || object::File::parse(data).is_ok_and(imports)
}

/// `text` with the name that follows its first `mark` replaced.
fn renamed_after(text: &[u8], mark: &[u8], names: &Names) -> Option<Vec<u8>> {
    let start = text.windows(mark.len()).position(|window| window == mark)? + mark.len();
    let (head, name) = text.split_at(start);
    match name {
        [b'"', name @ .., b'"'] => Some([head, b"\"", names.replacement(name)?, b"\""].concat()),
        _ => Some([head, names.replacement(name)?].concat()),
    }
}

pub fn seal<Header: CoffHeader>(data: &[u8], names: &Names) -> Result<Vec<u8>> {
    let (file, mut patch) = (CoffFile::<_, Header>::parse(data)?, Patch::new(data));
    let symbols = file.coff_symbol_table();
    if symbols.is_empty() {
        return Ok(patch.into_bytes());
    }
    // The string table follows the symbols, and starts with its own length.
    let start = file.coff_header().pointer_to_symbol_table() as usize
        + symbols.len() * size_of::<Header::ImageSymbolBytes>();
    let (old, mut strings) = (&data[start..], data[start..].to_vec());

    for (_, symbol) in symbols.iter() {
        let name = symbol.name(symbols.strings())?;
        let new = match symbol.storage_class() {
            IMAGE_SYM_CLASS_EXTERNAL | IMAGE_SYM_CLASS_WEAK_EXTERNAL => names
                .replacement(name)
                .map(<[u8]>::to_vec)
                .or_else(|| renamed_after(name, b"__imp_", names)),
            _ => renamed_after(name, b"$", names),
        };
        if let Some(new) = new {
            let offset = u64::from(add_string(&mut strings, &new));
            *patch.edit(symbol.raw_name()) = (offset << 32).to_le_bytes();
        }
    }
    for section in file.sections() {
        let header = section.coff_section();
        // MinGW's linker tells shared sections apart by the symbol at the end of their name.
        if let Some(new) = renamed_after(section.name_bytes()?, b"$", names) {
            let reference = format!("/{:\0<7}", add_string(&mut strings, &new));
            patch.edit(header).name = reference.as_bytes().try_into()?;
        } else if section.name_bytes()? == b".llvmbc" {
            patch.blank(section.data()?);
            patch.edit(header).size_of_raw_data.set(LittleEndian, 0);
        }
    }
    let length = u32::try_from(strings.len())?;
    strings[..4].copy_from_slice(&length.to_le_bytes());
    patch.replace(old, &strings);

    // Options for the linker name symbols too, as in /INCLUDE:name.
    if let Some(section) = file.section_by_name(".drectve") {
        let options: Vec<_> = (section.data()?.split(|&byte| byte == b' '))
            .map(|option| renamed_after(option, b":", names).unwrap_or_else(|| option.to_vec()))
            .collect();
        let options = options.join(&b' ');
        let start = patch.replace(section.data()?, &options);
        let header = patch.edit(section.coff_section());
        header.pointer_to_raw_data.set(LittleEndian, start);
        header.size_of_raw_data.set(LittleEndian, options.len().try_into()?);
    }
    Ok(patch.into_bytes())
}
