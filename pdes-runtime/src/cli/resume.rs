//! What the arguments may say beside `--resume`.

use super::arguments;
use crate::error::refuse;
use crate::{Checkpoint, ModelType, Parameters, Result};

fn changed(what: &str, value: &str) -> Result<()> {
    refuse(format!("the checkpoint has {what} {value}, which cannot change"))
}

pub(super) fn check_seed(given: &arguments::Run, saved: u64) -> Result<()> {
    let is_other = given.method.seed.is_some_and(|seed| seed != saved);
    if is_other { changed("the seed", &saved.to_string()) } else { Ok(()) }
}

/// The command that began a run may be repeated with `--resume`, but cannot change its history.
pub(super) fn check_unchanged(
    model: ModelType,
    given: &arguments::Run,
    parameters: &Parameters,
    saved: &Checkpoint,
) -> Result<()> {
    check_seed(given, saved.seed())?;
    let old = saved.parameters();
    if saved.model() != model.name()
        || parameters.iter().all(|(name, text)| old.get(name) == Some(text))
    {
        return Ok(());
    }
    // The same value may be spelt in two ways.
    let merged = old.iter().chain(parameters.iter()).collect();
    let new = Parameters::from_values(&model.build(&merged)?.values());
    match new.iter().find(|&(name, text)| old.get(name) != Some(text)) {
        Some((name, _)) => changed(&format!("`{name}` ="), old.get(name).unwrap_or("(none)")),
        None => Ok(()),
    }
}
