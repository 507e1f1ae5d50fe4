//! The manual's links lead somewhere, and each warning has its section.

use std::fs;
use std::path::{Path, PathBuf};

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn files_in(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            files.extend(files_in(&path, extension));
        } else if path.extension().is_some_and(|own| own == extension) {
            files.push(path);
        }
    }
    files
}

/// Whether a heading of the `page` has this `anchor`, as GitHub makes them.
fn has_heading(page: &Path, anchor: &str) -> bool {
    let anchor_of = |heading: &str| -> String {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.chars().filter(|&letter| letter.is_alphanumeric() || "-_".contains(letter)).collect()
    };
    fs::read_to_string(page)
        .unwrap()
        .lines()
        .any(|line| line.starts_with('#') && anchor_of(line) == anchor)
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let mut links = 0;
    for page in files_in(&root().join("docs"), "md").into_iter().chain([root().join("README.md")]) {
        let text = fs::read_to_string(&page).unwrap();
        let prose: String = text.split("```").step_by(2).collect();
        for link in prose.split("](").skip(1).map(|rest| rest.split(')').next().unwrap()) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            assert!(
                target.exists() && (anchor.is_empty() || has_heading(&target, anchor)),
                "{link} in {page:?}"
            );
            links += 1;
        }
    }
    assert!(links > 100);
}

#[test]
fn every_warning_of_the_library_has_a_section() {
    let mut ids = Vec::new();
    for file in files_in(&root().join("src"), "rs") {
        let code: String = fs::read_to_string(file).unwrap().split_whitespace().collect();
        for opening in ["Warning::new(c\"", "warn(c\"", "[(c\"", ",(c\""] {
            ids.extend(
                code.split(opening)
                    .skip(1)
                    .map(|rest| rest.split('"').next().unwrap().to_lowercase()),
            );
        }
    }
    ids.sort();
    ids.dedup();
    assert!(ids.len() >= 14, "{ids:?}");
    for id in ids {
        assert!(has_heading(&root().join("docs/warnings.md"), &id), "{id}");
    }
}
