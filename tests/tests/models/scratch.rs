//! Input files that tests write for themselves.

use pdes_runtime::Parameters;

/// The settings, with the parameter `key` naming a new file. No two tests may use one `name`.
pub fn with_file(settings: &str, key: &str, name: &str, contents: &str) -> Parameters {
    let path = format!("{}/{name}", env!("CARGO_TARGET_TMPDIR"));
    std::fs::write(&path, contents).unwrap();
    pdes_tests::parameters(settings).with(key, path)
}
