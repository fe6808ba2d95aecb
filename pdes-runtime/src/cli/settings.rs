//! Turns arguments into the parameters and options of a run.

use super::arguments::{Method, Settings};
use crate::input::Config;
use crate::{ModelType, Options, Parameters, Result, Tuning};

impl Settings {
    pub(super) fn parameters(&self, model: ModelType) -> Result<Parameters> {
        let mut parameters = match &self.config {
            Some(path) => Config::read(path)?.parameters(model)?,
            None => Parameters::new(),
        };
        parameters.extend(self.set.iter().cloned());
        Ok(parameters)
    }
}

impl Method {
    pub(super) fn options(&self) -> Result<Options> {
        let given = &self.tuning;
        let tuning = Tuning {
            lag: given.lag,
            check: given.check,
            linked: given.linked,
            cancellation: given.cancellation,
            optimism: given.optimism,
            overlap: given.overlap,
            borders: given.borders,
            saving: given.saving,
            switching: given.switching,
        };
        let backend = self.backend.as_deref().filter(|&name| name != "auto");
        let defaults = Options::new().tuning(tuning);
        Ok(Options {
            backend: backend.map(str::parse).transpose()?,
            protocol: self.protocol,
            sampling: self.sampling,
            epoch: self.epoch,
            threads: self.threads,
            seed: self.seed.unwrap_or(defaults.seed),
            ..defaults
        })
    }
}

/// The values of a sweep. Semicolons separate values that are themselves lists.
pub(super) fn swept_values(list: &str) -> impl Iterator<Item = &str> {
    let separator = if list.contains(';') { ';' } else { ',' };
    list.split(separator).map(str::trim).filter(|value| !value.is_empty())
}
