//! Runs the guide's samples as doctests, and checks what `mdbook build` lets pass.

macro_rules! chapters {
    ($($name:ident = $path:literal,)*) => {
        $(
            #[cfg(doctest)]
            #[doc = include_str!(concat!("../../", $path))]
            mod $name {}
        )*

        #[cfg(test)]
        const TESTED: &[&str] = &[$($path),*];
    };
}

// In these, rustdoc also takes an indented block, or a fence with no language, for Rust.
chapters! {
    checkpoints = "guide/src/checkpoints.md",
    estimates = "guide/src/estimates.md",
    files = "guide/src/files.md",
    forecast = "guide/src/forecast.md",
    graphs = "guide/src/graphs.md",
    kinetics = "guide/src/reference/kinetics.md",
    language = "guide/src/reference/language.md",
    readme = "README.md",
    snapshots = "guide/src/snapshots.md",
    studies = "guide/src/studies.md",
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::path::{Path, PathBuf};

    fn root() -> &'static Path {
        Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
    }

    /// The path and text of every page under `folder`.
    fn pages(folder: &Path) -> Vec<(PathBuf, String)> {
        let mut found = Vec::new();
        for entry in fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            if path.is_dir() {
                found.extend(pages(&path));
            } else if path.extension().is_some_and(|extension| extension == "md") {
                let text = fs::read_to_string(&path).unwrap();
                found.push((path, text));
            }
        }
        found
    }

    fn guide_and_readme() -> Vec<(PathBuf, String)> {
        let mut all = pages(&root().join("guide/src"));
        let readme = root().join("README.md");
        let text = fs::read_to_string(&readme).unwrap();
        all.push((readme, text));
        all
    }

    fn between<'a>(text: &'a str, open: &'a str, close: &'a str) -> impl Iterator<Item = &'a str> {
        text.split(open).skip(1).filter_map(move |rest| Some(rest.split_once(close)?.0))
    }

    #[test]
    fn every_rust_sample_is_a_doctest_or_comes_from_compiled_source() {
        for (path, text) in guide_and_readme() {
            let page = path.strip_prefix(root()).unwrap();
            for sample in between(&text, "```rust", "```") {
                let (flags, code) = sample.split_once('\n').unwrap();
                if flags.contains("ignore") {
                    let is_included = code.trim_start().starts_with("{{#include ");
                    assert!(is_included, "{page:?} has a sample that nothing compiles:\n{code}");
                } else {
                    let is_listed = super::TESTED.iter().any(|tested| Path::new(tested) == page);
                    assert!(is_listed, "{page:?} has samples: list it in {}", file!());
                }
            }
        }
    }

    #[test]
    fn every_page_is_in_the_summary() {
        let folder = root().join("guide/src");
        let summary = fs::read_to_string(folder.join("SUMMARY.md")).unwrap();
        for (path, _) in pages(&folder).iter().filter(|(path, _)| !path.ends_with("SUMMARY.md")) {
            let listed = between(&summary, "](", ")").filter(|page| folder.join(page) == *path);
            assert_eq!(listed.count(), 1, "times that the summary lists {path:?}");
        }
    }

    #[test]
    fn every_include_finds_its_text() {
        for (path, text) in guide_and_readme() {
            for target in between(&text, "{{#include ", "}}") {
                let (file, anchor) = target.trim().split_once(':').unwrap_or((target.trim(), ""));
                let source = fs::read_to_string(path.with_file_name(file))
                    .unwrap_or_else(|error| panic!("{path:?} includes {file}: {error}"));
                if anchor.starts_with(char::is_alphabetic) {
                    let mark = format!("ANCHOR: {anchor}");
                    let is_marked = source.lines().any(|line| line.ends_with(&mark));
                    assert!(is_marked, "{path:?} includes {target}, which has no such anchor");
                }
            }
        }
    }

    #[test]
    fn every_link_finds_its_page_and_heading() {
        let slug = |heading: &str| {
            let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
            words.replace(|c: char| !c.is_alphanumeric() && c != '-' && c != '_', "")
        };
        for (path, text) in guide_and_readme() {
            let prose: String = text.split("```").step_by(2).collect();
            for link in between(&prose, "](", ")").filter(|link| !link.contains("://")) {
                let (file, heading) = link.split_once('#').unwrap_or((link, ""));
                let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
                assert!(target.exists(), "{path:?} links to {link}");
                if !heading.is_empty() {
                    let page = fs::read_to_string(target).unwrap();
                    let mut headings = page.lines().filter(|line| line.starts_with('#'));
                    assert!(headings.any(|line| slug(line) == heading), "{path:?} links to {link}");
                }
            }
        }
    }
}
