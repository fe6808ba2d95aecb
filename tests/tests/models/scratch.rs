//! Input files that tests write for themselves.

use pdes_runtime::Parameters;

/// The path of a new file. No two tests may use one `name`.
pub fn file(name: &str, contents: &str) -> String {
    let path = format!("{}/{name}", env!("CARGO_TARGET_TMPDIR"));
    std::fs::write(&path, contents).unwrap();
    path
}

/// The settings, with the parameter `key` naming a new [`file`].
pub fn with_file(settings: &str, key: &str, name: &str, contents: &str) -> Parameters {
    pdes_tests::parameters(settings).with(key, file(name, contents))
}
