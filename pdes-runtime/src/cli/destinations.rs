//! Checks, before a run, that its output can be written and will destroy nothing that it needs.

use super::{arguments, settings::swept_values};
use crate::disk::{is_stream, lead_to_one, probe};
use crate::{Error, ErrorKind, Parameters, Result};
use std::path::Path;

/// Checks every output of `run`. Any parameter may name an input file.
pub(super) fn check_run(
    given: &arguments::Run,
    parameters: &Parameters,
    saved: &Parameters,
) -> Result<()> {
    let swept = given.sweep.iter().map(|(name, list)| (name.as_str(), list.as_str()));
    let settings = parameters.iter().chain(swept).chain(saved.iter());
    let files = settings.flat_map(|(name, text)| {
        let paths = swept_values(text).chain([text]).map(Path::new).filter(|path| path.is_file());
        paths.map(move |path| (format!("the parameter `{name}`"), path))
    });
    let named = [("--config", &given.settings.config), ("--resume", &given.resume)];
    let named =
        named.into_iter().filter_map(|(option, path)| Some((option.to_owned(), path.as_deref()?)));
    check(&outputs(given), &named.chain(files).collect::<Vec<_>>())
}

fn outputs(given: &arguments::Run) -> Vec<(&'static str, Option<&Path>)> {
    let outputs = [
        ("--samples", &given.samples),
        ("--histograms", &given.histograms),
        ("--runs", &given.runs),
        ("--records", &given.records),
        ("--trace", &given.trace),
        ("--plot", &given.plot),
        ("--image", &given.image),
        ("--checkpoint", &given.checkpoint),
    ];
    outputs.map(|(option, path)| (option, path.as_deref())).into()
}

/// Whether all that the run writes goes to standard output.
pub(super) fn only_prints(given: &arguments::Run) -> bool {
    let mut paths = outputs(given).into_iter().filter_map(|(_, path)| path);
    given.snapshots.is_none() && paths.all(|path| lead_to_one(path, Path::new("/dev/stdout")))
}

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
        if let Some((other, _)) = taken
            .iter()
            .find(|(name, file)| !continues(name) && !is_stream(path) && lead_to_one(path, file))
        {
            return Err(refuse(format!("that would overwrite the file of {other}")));
        }
        probe(path).map_err(|cause| refuse(format!("cannot be written: {cause}")))?;
        taken.push((option, path));
    }
    Ok(())
}
