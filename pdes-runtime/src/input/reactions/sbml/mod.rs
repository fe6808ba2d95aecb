//! SBML Levels 2 and 3. An amount is a number of molecules, and a kinetic law a propensity.

mod element;
mod grammar;
mod mathml;
mod symbols;

use super::overrides::Overrides;
use crate::Result;
use crate::input::message::quoted;
use crate::input::text::Text;
use crate::reactions::draft::Draft;
use crate::reactions::formula::Formula;
use crate::reactions::{Assignment, Event, Origin, ReactionNetwork};
use element::Element;
use symbols::{Phase, Symbols, references};

struct Reader<'a> {
    model: &'a Element<'a>,
    symbols: Symbols<'a>,
    draft: Draft<'a>,
}

fn origin(element: &Element) -> Origin {
    Origin { name: element.to_string(), line: element.line }
}

pub(super) fn parse(text: &Text, overrides: &mut Overrides) -> Result<ReactionNetwork> {
    let root = Element::parse(text)?;
    if root.name != "sbml" {
        return Err(root.error(format!("this XML is {root}, and not SBML")));
    }
    let level = root.required("level")?;
    if !["2", "3"].contains(&level) {
        let cause = format!("SBML Level {} is not supported; convert it to Level 3", quoted(level));
        return Err(root.error(cause));
    }
    grammar::check(&root)?;
    let model = root.child("model").ok_or_else(|| root.error("`sbml` has no `model`"))?;
    let symbols = Symbols::new(model, overrides)?;
    let mut reader = Reader { model, symbols, draft: Draft::new(text) };
    reader.variables()?;
    // In the file's order, definitions mostly use only those that are already known.
    for rule in model.list("listOfRules").iter().filter(|it| it.math().is_some()) {
        reader.symbols.value(rule.required("variable")?, rule, Phase::Run)?;
    }
    for species in model.list("listOfSpecies") {
        let amount = reader.symbols.stored(species, Phase::Run)?;
        reader.draft.observable(species.required("id")?, &origin(species), amount)?;
    }
    model.list("listOfReactions").iter().try_for_each(|it| reader.reaction(it))?;
    model.list("listOfEvents").iter().try_for_each(|it| reader.event(it))?;
    Ok(reader.draft.finish())
}

impl<'a> Reader<'a> {
    /// Makes a variable of each thing that reactions or events change. All else is a constant, or
    /// follows a rule.
    fn variables(&mut self) -> Result<()> {
        for setter in self.model.list("listOfInitialAssignments") {
            self.symbols.value(setter.required("symbol")?, setter, Phase::Start)?;
        }
        for (reference, _) in self.model.list("listOfReactions").iter().flat_map(references) {
            let species = self.symbols.of_kind(reference, "species", "species")?.element;
            if !species.flag("boundaryCondition", false)? {
                self.vary(species, reference)?;
            }
        }
        for event in self.model.list("listOfEvents") {
            for assignment in event.list("listOfEventAssignments") {
                let target = self.symbols.target(assignment, "variable")?.element;
                self.vary(target, assignment)?;
            }
        }
        Ok(())
    }

    fn vary(&mut self, element: &'a Element<'a>, changer: &Element) -> Result<()> {
        let id = element.required("id")?;
        let symbol = self.symbols.get(id, changer)?;
        if symbol.rule.is_some() || element.flag("constant", false)? {
            let reason = if symbol.rule.is_some() { "follows a rule" } else { "is constant" };
            return Err(changer.error(format!("this changes {element}, which {reason}")));
        } else if symbol.variable.is_none() {
            let initial = self.symbols.stored(element, Phase::Start)?.constant();
            let initial = initial.expect("nothing varies at the start");
            let variable = if changer.name == "speciesReference" {
                self.draft.species(id, origin(element), initial)?
            } else {
                self.draft.variable(origin(element), initial)
            };
            self.symbols.get(id, changer)?.variable = Some(variable);
        }
        Ok(())
    }

    fn reaction(&mut self, reaction: &'a Element<'a>) -> Result<()> {
        if reaction.flag("fast", false)? {
            return Err(reaction.error(format!("{reaction} is `fast`, which is not supported")));
        }
        let mut changes = Vec::new();
        for (reference, sign) in references(reaction) {
            let symbol = self.symbols.of_kind(reference, "species", "species")?;
            let (species, variable) = (symbol.element, symbol.variable);
            if species.flag("boundaryCondition", false)? {
                continue;
            }
            let mut change = self.symbols.stoichiometry(reference)?;
            let factor =
                |owner: &'a Element<'a>| Some((owner.attribute("conversionFactor")?, owner));
            if let Some((id, owner)) = factor(species).or(factor(self.model)) {
                change = change * self.symbols.value(id, owner, Phase::Run)?;
            }
            let Some(change) = change.constant() else {
                let cause =
                    format!("the stoichiometry of {species} varies, which is not supported");
                return Err(reference.error(cause));
            };
            changes.extend(variable.map(|it| (it, sign * change)));
        }
        let law = self.symbols.value(reaction.required("id")?, reaction, Phase::Run)?;
        if reaction.flag("reversible", true)? {
            self.draft.reversible(origin(reaction), law, &changes)
        } else {
            self.draft.reaction(origin(reaction), law, &changes)
        }
    }

    /// The formula of an element. In Level 3 Version 2, one without it has no effect.
    fn formula(&mut self, element: Option<&'a Element<'a>>) -> Result<Option<Formula>> {
        element.and_then(Element::math).map(|it| self.symbols.formula(it, Phase::Run)).transpose()
    }

    fn event(&mut self, event: &'a Element<'a>) -> Result<()> {
        let trigger = event.child("trigger");
        let Some((trigger, condition)) = trigger.zip(self.formula(trigger)?) else { return Ok(()) };
        let mut assignments = Vec::new();
        for assignment in event.list("listOfEventAssignments") {
            let symbol = self.symbols.target(assignment, "variable")?;
            let (target, variable) = (symbol.element, symbol.variable);
            if let Some((variable, value)) = variable.zip(self.formula(Some(assignment))?) {
                let size = self.symbols.size(target, Phase::Run)?;
                assignments.push(Assignment { variable, value, size });
            }
        }
        let event = Event {
            origin: origin(event),
            trigger: self.draft.trigger(&origin(event), &condition)?,
            was_true: trigger.flag("initialValue", true)?,
            is_persistent: trigger.flag("persistent", true)?,
            computes_early: event.flag("useValuesFromTriggerTime", true)?,
            delay: self.formula(event.child("delay"))?,
            priority: self.formula(event.child("priority"))?,
            assignments,
        };
        self.draft.event(event)
    }
}
