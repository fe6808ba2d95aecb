//! The input files of a model, with their checksums, so that a resumed run notices a change.

use super::Checksum;
use serde::{Deserialize, Serialize};
use std::cell::RefCell;
use std::path::Path;

thread_local! {
    /// What this thread has read, while it builds a model.
    static READ: RefCell<Option<Inputs>> = const { RefCell::new(None) };
}

/// Each file's path, as the model gave it, and its checksum.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Inputs(Vec<(String, Checksum)>);

/// Tells the model that is being built, if there is one, that it has read these bytes.
#[cfg(feature = "files")]
pub(crate) fn note_input(path: &Path, bytes: &[u8]) {
    READ.with_borrow_mut(|read| {
        if let Some(read) = read {
            let mut contents = Checksum::default();
            contents.add(bytes);
            read.0.push((path.to_string_lossy().into_owned(), contents));
        }
    });
}

impl Inputs {
    /// Adds the files that `build` reads on this thread. It must not unwind.
    pub(crate) fn read_by<T>(&mut self, build: impl FnOnce() -> T) -> T {
        let outer = READ.replace(Some(std::mem::take(self)));
        let built = build();
        *self = READ.replace(outer).unwrap_or_default();
        built
    }

    /// Adds an ordinary file that the model may have read by its own means.
    pub(crate) fn add_file(&mut self, path: &str) {
        if self.get(path).is_none() {
            self.0.extend(on_disk(path).map(|contents| (path.to_owned(), contents)));
        }
    }

    fn get(&self, path: &str) -> Option<Checksum> {
        self.0.iter().find(|(known, _)| known == path).map(|&(_, contents)| contents)
    }

    /// Names a file of these that is not as it was.
    pub(crate) fn check(&self, now: &Self) -> Result<(), String> {
        self.0.iter().try_for_each(|(path, old)| match now.get(path).or_else(|| on_disk(path)) {
            Some(new) if new == *old => Ok(()),
            Some(_) => Err(format!("the input file {path} has changed since it was saved")),
            None => Err(format!("the input file {path} can no longer be read")),
        })
    }
}

fn on_disk(path: &str) -> Option<Checksum> {
    let path = Path::new(path);
    path.is_file().then(|| Checksum::of_file(path, u64::MAX).ok())?
}
