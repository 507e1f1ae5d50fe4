//! Usage: edmc-seal LIBRARY
//!
//! Rewrites a static library so that it offers only names that start with `edmc_`. As cargo leaves
//! it, it also offers Rust's own `sqrt`, `fmod` and so on, which a linker would take for the whole
//! program. Those get a prefix, in their definitions and wherever the library uses them.
//!
//! `ld -r` and `objcopy` can do this for ELF, but Windows and macOS come with nothing that does.

mod coff;
mod elf;
mod macho;
mod names;
mod patch;

use ar_archive_writer::{ArchiveKind, DEFAULT_OBJECT_READER, NewArchiveMember};
use names::Names;
use object::FileKind;
use object::read::archive::{self, ArchiveFile};
use std::fs;
use std::io::Cursor;
use std::path::Path;
use std::process::ExitCode;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn seal_object(data: &[u8], names: &Names) -> Result<Vec<u8>> {
    match FileKind::parse(data)? {
        FileKind::Elf32 => elf::seal_32(data, names),
        FileKind::Elf64 => elf::seal_64(data, names),
        FileKind::MachO64 => macho::seal(data, names),
        FileKind::Coff => coff::seal::<object::pe::ImageFileHeader>(data, names),
        FileKind::CoffBig => coff::seal::<object::pe::AnonObjectHeaderBigobj>(data, names),
        kind => Err(format!("objects of the kind {kind:?} are not supported").into()),
    }
}

fn seal_library(path: &Path) -> Result<()> {
    let bytes = fs::read(path)?;
    let library = ArchiveFile::parse(&*bytes)?;
    let (mut members, mut names) = (Vec::new(), Names::default());
    for member in library.members() {
        let member = member?;
        let data = member.data(&*bytes)?;
        let ours = !coff::is_import(data);
        if ours {
            names.add_definitions(data)?;
        }
        members.push((String::from_utf8(member.name().to_vec())?, data, ours));
    }
    if names.is_empty() {
        return Ok(());
    }

    let mut sealed = Vec::new();
    for (name, data, ours) in members {
        let data = if ours { seal_object(data, &names)? } else { data.to_vec() };
        sealed.push(NewArchiveMember::new(data, &DEFAULT_OBJECT_READER, name));
    }
    let kind = match library.kind() {
        archive::ArchiveKind::Bsd | archive::ArchiveKind::Bsd64 => ArchiveKind::Darwin,
        archive::ArchiveKind::Coff => ArchiveKind::Coff,
        _ => ArchiveKind::Gnu,
    };
    let mut output = Cursor::new(Vec::new());
    ar_archive_writer::write_archive_to_stream(&mut output, &sealed, kind, false, None)?;

    // The file is a hard link to cargo's own copy, so it is replaced and not overwritten.
    let unfinished = path.with_extension(format!("{}.part", std::process::id()));
    fs::write(&unfinished, output.into_inner())?;
    Ok(fs::rename(unfinished, path)?)
}

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [path] = &arguments[..] else {
        eprintln!("usage: edmc-seal LIBRARY");
        return ExitCode::FAILURE;
    };
    seal_library(Path::new(path)).map(|()| ExitCode::SUCCESS).unwrap_or_else(|error| {
        eprintln!("{} could not be sealed: {error}", path.display());
        ExitCode::FAILURE
    })
}
