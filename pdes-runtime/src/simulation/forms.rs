//! One name for several models, of which the parameters choose one.

use super::ModelType;
use crate::__private::Param;
use crate::{Error, Parameter, Parameters, Result};

/// Another form of a model, and the parameter that asks for it.
pub(super) type Form = (&'static str, ModelType);

impl ModelType {
    /// Lets another model of the same name and observables stand in for this one, where the
    /// parameter beside it is given and is not `false`. Each form has only the fields and handlers
    /// that it needs, so none slows another down.
    ///
    /// A parameter that the chosen form lacks is refused.
    #[must_use]
    pub const fn with_forms(mut self, forms: &'static [(&'static str, ModelType)]) -> Self {
        self.forms = forms;
        self
    }

    /// Its parameters, in all its forms.
    pub fn parameters(&self) -> Vec<Parameter> {
        let mut all = (self.parameters)();
        for parameter in self.forms.iter().flat_map(|(_, form)| (form.parameters)()) {
            if all.iter().all(|known| known.name != parameter.name) {
                all.push(parameter);
            }
        }
        all
    }

    /// The form that these parameters ask for.
    pub(crate) fn form(&self, parameters: &Parameters) -> Self {
        self.chosen(parameters).map_or(*self, |(_, form)| form.with_forms(self.forms))
    }

    /// The parameters that the chosen form is built from.
    pub(super) fn parameters_of_form(&self, given: &Parameters) -> Result<Parameters> {
        let (chosen, own) = (self.chosen(given), self.form(given));
        let idle =
            |name: &str| self.forms.iter().any(|form| form.0 == name && !is_asked_for(form, given));
        let kept: Parameters = given.iter().filter(|(name, _)| !idle(name)).collect();
        let declared = (own.parameters)();
        for (name, _) in kept.iter().filter(|(name, _)| declared.iter().all(|it| it.name != *name))
        {
            let owner = self.forms.iter().find(|(_, form)| form.declares(name));
            let reason = match (chosen, owner) {
                (Some((key, _)), _) if owner.is_some() || self.declares(name) => {
                    format!("it has no effect with `{key}`")
                }
                (None, Some((key, _))) => format!("it has no effect without `{key}`"),
                _ => continue,
            };
            return Err(Error::parameter(name, reason));
        }
        Ok(kept)
    }

    fn chosen(&self, parameters: &Parameters) -> Option<&'static Form> {
        self.forms.iter().find(|form| is_asked_for(form, parameters))
    }

    fn declares(&self, name: &str) -> bool {
        (self.parameters)().iter().any(|parameter| parameter.name == name)
    }
}

fn is_asked_for((key, form): &Form, parameters: &Parameters) -> bool {
    let is_flag =
        || (form.parameters)().iter().any(|it| it.name == *key && it.allowed == bool::allowed());
    let is_off = |value: &str| {
        value.trim().is_empty() || (<bool as Param>::parse(value) == Ok(false) && is_flag())
    };
    parameters.get(key).is_some_and(|value| !is_off(value))
}
