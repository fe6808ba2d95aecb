//! Turns arguments into the parameters and options of a run.

use super::arguments::{Method, Settings};
use crate::input::Config;
use crate::wording::suggest;
use crate::{ModelType, Options, Parameters, Result, Tuning};

impl Settings {
    pub(super) fn parameters(&self, model: ModelType) -> Result<Parameters> {
        let mut parameters = Parameters::new();
        if let Some(path) = &self.config {
            let config = Config::read(path)?;
            let known: Vec<&str> = model.parameters().iter().map(|it| it.name).collect();
            for setting in &config.settings {
                let key = setting.key.as_str();
                if !known.contains(&key) {
                    let (name, hint) = (model.name(), suggest(key, known));
                    return Err(
                        config.error(setting, format!("`{name}` has no parameter `{key}`; {hint}"))
                    );
                }
                parameters = parameters.with(key, &setting.value);
            }
        }
        Ok(self.set.iter().fold(parameters, |all, (key, value)| all.with(key, value)))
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
        };
        let backend = self.backend.as_deref().filter(|&name| name != "auto");
        let defaults = Options::new().tuning(tuning);
        Ok(Options {
            backend: backend.map(str::parse).transpose()?,
            protocol: self.protocol,
            sampling: self.sampling,
            threads: self.threads,
            seed: self.seed.unwrap_or(defaults.seed),
            ..defaults
        })
    }
}
