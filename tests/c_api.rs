//! Builds the C and C++ tests against the static library and runs them, with neither make nor sh.

use std::path::{Path, PathBuf};
use std::process::Command;

const TARGET: &str = env!("EDMC_TARGET");

/// Cargo leaves the library beside the test programs.
fn static_library() -> PathBuf {
    let name = if TARGET.ends_with("msvc") { "edmc.lib" } else { "libedmc.a" };
    std::env::current_exe().unwrap().with_file_name(name)
}

fn system_libraries() -> Vec<String> {
    let system = ["windows", "darwin"].into_iter().find(|system| TARGET.contains(system));
    let heading = format!("{}:", system.unwrap_or("linux"));
    let mut lines = include_str!("../packaging/system-libraries.txt").lines();
    let names = lines.find_map(|line| line.strip_prefix(&heading)).unwrap();
    let flag =
        |name| if TARGET.ends_with("msvc") { format!("{name}.lib") } else { format!("-l{name}") };
    names.split_whitespace().map(flag).collect()
}

fn succeed(command: &mut Command) {
    let output = command.output().unwrap();
    let said = [output.stdout, output.stderr].concat();
    assert!(output.status.success(), "{command:?}\n{}", String::from_utf8_lossy(&said));
}

/// `headers` is the folder of the `edmc.h` to compile against.
fn build_and_run(sources: &[&str], headers: &str) {
    let source = sources[0];
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"))
        .join(format!("{headers}-{source}").replace('/', "-"));
    std::fs::create_dir_all(&folder).unwrap();
    let builder = |source: &str| {
        let (mut build, cpp) = (cc::Build::new(), source.ends_with(".cpp"));
        build
            .target(TARGET)
            .host(TARGET)
            .opt_level(1)
            .debug(false)
            .cargo_metadata(false)
            .out_dir(&folder);
        build.cpp(cpp).std(if cpp { "c++17" } else { "c11" }).include(root.join(headers));
        build.warnings(true).warnings_into_errors(!TARGET.ends_with("msvc"));
        if cpp && TARGET.ends_with("msvc") {
            build.flag("/EHsc");
        }
        build.file(root.join("tests/c").join(source));
        build
    };
    let objects: Vec<_> = (sources.iter().chain(&["support.c"]))
        .flat_map(|source| builder(source).compile_intermediates())
        .collect();

    let program = folder.join(format!("program{}", std::env::consts::EXE_SUFFIX));
    let linker = builder(source).get_compiler();
    let output =
        format!("{}{}", if linker.is_like_msvc() { "/Fe" } else { "-o" }, program.display());
    succeed(
        linker
            .to_command()
            .arg(output)
            .args(objects)
            .arg(static_library())
            .args(system_libraries()),
    );
    succeed(&mut Command::new(program));
}

#[test]
fn a_program_written_against_the_first_release_runs() {
    build_and_run(&["api.c"], "tests/abi/1.0");
}

#[test]
fn a_program_written_against_release_1_1_runs() {
    build_and_run(&["additions.c"], "tests/abi/1.1");
}

#[test]
fn a_program_written_against_release_1_2_runs() {
    build_and_run(&["calibration.c"], "tests/abi/1.2");
}

#[test]
fn the_cpp_wrapper_works() {
    build_and_run(&["wrapper.cpp", "wrapper_callback.cpp"], "include");
}
