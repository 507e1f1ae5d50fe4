//! Imports run one way: each folder uses only those above it, and no files form a ring.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

const FOLDERS: [&str; 12] = [
    "runtime",
    "algebra",
    "problem",
    "kernel",
    "model",
    "optimize",
    "paper",
    "statistics",
    "strategy",
    "diagnose",
    "api",
    "ffi",
];

/// A module's path from the crate's root.
type Module = Vec<String>;
type Sources = BTreeMap<Module, String>;

/// Reads each file's code, less its comments and its tests.
fn read(folder: &Path, module: &[String], sources: &mut Sources) {
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap().to_string();
        let own = match name.as_str() {
            "tests" | "testing" => continue,
            "mod" | "lib" => module.to_vec(),
            _ => [module, &[name]].concat(),
        };
        if path.is_dir() {
            read(&path, &own, sources);
            continue;
        }
        let text = std::fs::read_to_string(&path).unwrap().replace('\r', "");
        let text = ["#[cfg(test)]\nmod tests {", "#[cfg(test)]\nimpl"]
            .iter()
            .fold(&text[..], |text, tests| text.split(tests).next().unwrap());
        let code: Vec<_> = text.lines().map(|line| line.split("//").next().unwrap()).collect();
        sources.insert(own, code.join("\n"));
    }
}

/// The paths that `text` starts with: one, or several in braces.
fn paths(text: &str) -> Vec<Module> {
    let end = text.find(|c: char| !(c.is_alphanumeric() || "_:".contains(c))).unwrap_or(text.len());
    let stem: Module =
        text[..end].split("::").filter(|part| !part.is_empty()).map(String::from).collect();
    let Some(list) = text[end..].strip_prefix('{') else { return vec![stem] };
    let items =
        list.split('}').next().unwrap().split(',').map(str::trim).filter(|item| !item.is_empty());
    items.flat_map(paths).map(|rest| [stem.clone(), rest].concat()).collect()
}

/// The file that defines `path`, seen from `module`, through any re-exports.
fn home(sources: &Sources, module: &[String], path: &[String]) -> Module {
    let Some((name, rest)) = path.split_first() else { return module.to_vec() };
    let child = [module, &path[..1]].concat();
    match name.as_str() {
        "crate" => home(sources, &[], rest),
        "super" => home(sources, &module[..module.len() - 1], rest),
        _ if sources.contains_key(&child) => home(sources, &child, rest),
        _ => {
            let exports = ["pub use ", "pub(crate) use "]
                .into_iter()
                .flat_map(|start| sources[module].split(start).skip(1));
            let export =
                exports.flat_map(paths).find(|own| own.len() > 1 && own.last() == Some(name));
            export.map_or(module.to_vec(), |export| home(sources, module, &export))
        }
    }
}

fn faults(sources: &Sources) -> Vec<String> {
    let mut uses = BTreeMap::<&Module, BTreeSet<Module>>::new();
    for (module, code) in sources {
        let starts = code.match_indices("crate::").chain(code.match_indices("super::"));
        let used =
            starts.flat_map(|(at, _)| paths(&code[at..])).map(|path| home(sources, module, &path));
        uses.insert(module, used.filter(|other| other != module).collect());
    }
    let mut faults = Vec::new();
    let level = |module: &Module| {
        FOLDERS.iter().position(|folder| module.first().is_some_and(|own| own == folder))
    };
    for (module, used) in uses.iter().filter(|(module, _)| !module.is_empty()) {
        let upwards = used.iter().filter(|other| level(other) > level(module));
        faults
            .extend(upwards.map(|other| format!("{} uses {}", module.join("/"), other.join("/"))));
        faults.extend(
            level(module).is_none().then(|| format!("{} is in no folder", module.join("/"))),
        );
    }
    // Peeling off the files that use no other, or that no other uses, leaves the rings.
    while let Some(free) = uses.keys().copied().find(|module| {
        uses[module].iter().all(|other| !uses.contains_key(other))
            || uses.values().all(|used| !used.contains(*module))
    }) {
        uses.remove(free);
    }
    faults.extend(uses.keys().map(|module| format!("{} is in a ring", module.join("/"))));
    faults
}

fn sources() -> Sources {
    let mut sources = Sources::new();
    read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[], &mut sources);
    sources
}

#[test]
fn imports_run_one_way() {
    assert_eq!(faults(&sources()), [""; 0]);
}

#[test]
fn an_import_that_runs_the_wrong_way_is_found() {
    for (file, import, fault) in [
        ("problem/term", "use crate::kernel::PairCost;", "problem/term uses kernel/pair_cost"),
        ("problem/term", "use super::{Columns, Units};", "problem/term is in a ring"),
        ("runtime/team", "type Later = crate::Options;", "runtime/team uses api/options"),
    ] {
        let mut sources = sources();
        let module: Module = file.split('/').map(String::from).collect();
        *sources.get_mut(&module).unwrap() += &format!("\n{import}");
        assert!(faults(&sources).iter().any(|found| found == fault), "{import}");
    }
}
