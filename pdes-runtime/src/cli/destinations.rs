//! Checks, before a run, that its output can be written and will destroy nothing that it needs.

use crate::disk::{probe, resolve};
use crate::{Error, ErrorKind, Result};
use std::path::Path;

/// `outputs` and `inputs` each pair a file with the option or parameter that names it.
pub(super) fn check(outputs: &[(&str, Option<&Path>)], inputs: &[(String, &Path)]) -> Result<()> {
    let mut taken: Vec<(&str, &Path)> =
        inputs.iter().map(|(name, path)| (&**name, *path)).collect();
    for (option, path) in outputs.iter().filter_map(|&(option, path)| Some((option, path?))) {
        let refuse = |reason: String| {
            Error::new(ErrorKind::Options, format!("{option} {}: {reason}", path.display()))
        };
        // A run may carry on in the checkpoint that it resumes, which is replaced atomically.
        let continues = |other: &str| (option, other) == ("--checkpoint", "--resume");
        if let Some((other, _)) =
            taken.iter().find(|(name, file)| !continues(name) && same(path, file))
        {
            return Err(refuse(format!("that would overwrite the file of {other}")));
        }
        probe(path).map_err(|cause| refuse(format!("cannot be written: {cause}")))?;
        taken.push((option, path));
    }
    Ok(())
}

/// Whether two paths lead to one ordinary file, through whatever links.
fn same(a: &Path, b: &Path) -> bool {
    match (a.metadata(), b.metadata()) {
        (Ok(a), Ok(_)) if !a.is_file() => false,
        #[cfg(unix)]
        (Ok(a), Ok(b)) => {
            use std::os::unix::fs::MetadataExt;
            (a.dev(), a.ino()) == (b.dev(), b.ino())
        }
        _ => resolve(a) == resolve(b),
    }
}
