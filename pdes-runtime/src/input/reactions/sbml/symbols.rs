//! What the names of an SBML model stand for. Rules and functions are written out where they are used.

use super::element::Element;
use super::mathml;
use crate::Result;
use crate::input::message::{quoted, suggest};
use crate::input::reactions::{MAX_NESTING, overrides::Overrides};
use crate::reactions::formula::{Formula, Variable};
use std::collections::{BTreeMap, HashMap};

/// The most elements to visit, counting those of a function at each call.
const MAX_VISITS: u32 = 20_000_000;

/// When a formula is to hold.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Phase {
    /// At time 0, when everything is a constant.
    Start,
    Run,
}

#[derive(Clone)]
enum Meaning {
    Unknown,
    Sought,
    Known(Formula),
}

pub(super) struct Symbol<'a> {
    pub element: &'a Element<'a>,
    /// The expression of its assignment rule.
    pub rule: Option<&'a Element<'a>>,
    /// That of its initial assignment.
    initial: Option<&'a Element<'a>>,
    /// A value, or an amount, that replaces the file's.
    given: Option<f64>,
    /// Its value, or its amount, if reactions or events change it.
    pub variable: Option<Variable>,
    /// In each phase.
    meanings: [Meaning; 2],
}

/// The local parameters of a law, or the arguments of a function.
type Locals<'a> = HashMap<&'a str, Formula>;

pub(super) struct Symbols<'a> {
    table: BTreeMap<&'a str, Symbol<'a>>,
    /// By the `id` of the reaction.
    locals: HashMap<&'a str, Locals<'a>>,
    depth: usize,
    visits: u32,
}

/// A reaction's reactants and products, each with the sign of its change.
pub(super) fn references<'a>(
    reaction: &'a Element<'a>,
) -> impl Iterator<Item = (&'a Element<'a>, f64)> {
    let side = |list, sign| reaction.list(list).iter().map(move |it| (it, sign));
    side("listOfReactants", -1.0).chain(side("listOfProducts", 1.0))
}

impl<'a> Symbols<'a> {
    pub fn new(model: &'a Element<'a>, overrides: &mut Overrides) -> Result<Self> {
        let mut symbols =
            Self { table: BTreeMap::new(), locals: HashMap::new(), depth: 0, visits: 0 };
        let reactions = model.list("listOfReactions");
        let lists = [
            "listOfFunctionDefinitions",
            "listOfCompartments",
            "listOfSpecies",
            "listOfParameters",
        ];
        let named = reactions.iter().flat_map(references).map(|it| it.0);
        let named = named.filter(|it| it.attribute("id").is_some());
        for element in lists.iter().flat_map(|it| model.list(it)).chain(reactions).chain(named) {
            let meanings = [Meaning::Unknown, Meaning::Unknown];
            let symbol = Symbol {
                element,
                rule: None,
                initial: None,
                given: None,
                variable: None,
                meanings,
            };
            if let Some(first) = symbols.table.insert(element.required("id")?, symbol) {
                let cause =
                    format!("{element} has an `id` that line {} has too", first.element.line);
                return Err(element.error(cause));
            }
        }
        for setter in model.list("listOfRules").iter().chain(model.list("listOfInitialAssignments"))
        {
            let is_rule = setter.name == "assignmentRule";
            let target = symbols.target(setter, if is_rule { "variable" } else { "symbol" })?;
            if target.rule.or(target.initial).is_some() {
                return Err(setter.error(format!("{} is assigned twice", target.element)));
            }
            *(if is_rule { &mut target.rule } else { &mut target.initial }) = setter.math();
        }
        for (id, symbol) in symbols.table.iter_mut().filter(|it| it.1.has_value()) {
            symbol.given = symbol.rule.is_none().then(|| overrides.get(id)).flatten();
        }
        for reaction in reactions {
            let (id, law) = (reaction.required("id")?, reaction.child("kineticLaw"));
            let lists = ["listOfParameters", "listOfLocalParameters"];
            for local in law.into_iter().flat_map(|law| lists.map(|it| law.list(it))).flatten() {
                let name = local.required("id")?;
                let value = overrides.get(&format!("{id}.{name}")).or(local.number("value")?);
                let value = value.ok_or_else(|| local.error(format!("{local} has no `value`")))?;
                if symbols.locals.entry(id).or_default().insert(name, value.into()).is_some() {
                    return Err(local.error(format!("{local} stands twice")));
                }
            }
        }
        Ok(symbols)
    }

    /// The symbol of this `id`, which `user` names.
    pub fn get(&mut self, id: &str, user: &Element) -> Result<&mut Symbol<'a>> {
        if !self.table.contains_key(id) {
            let advice = suggest(id, self.table.keys().copied());
            return Err(user.error(format!("{} is not defined; {advice}", quoted(id))));
        }
        Ok(self.table.get_mut(id).expect("it is in the table"))
    }

    /// The symbol that an attribute of `user` names, which must be an element of this `kind`.
    pub fn of_kind(&mut self, user: &Element, key: &str, kind: &str) -> Result<&mut Symbol<'a>> {
        let symbol = self.get(user.required(key)?, user)?;
        if symbol.element.name != kind {
            return Err(user.error(format!("{} is not a {kind}", symbol.element)));
        }
        Ok(symbol)
    }

    /// The symbol that an attribute of `setter` names, to give it a value.
    pub fn target(&mut self, setter: &Element, key: &str) -> Result<&mut Symbol<'a>> {
        let symbol = self.get(setter.required(key)?, setter)?;
        if !symbol.has_value() {
            return Err(setter.error(format!("{} cannot be assigned", symbol.element)));
        }
        Ok(symbol)
    }

    /// What a name means in a formula. For a species, that may be its concentration.
    pub fn value(&mut self, id: &str, user: &Element, phase: Phase) -> Result<Formula> {
        let symbol = self.get(id, user)?;
        let (element, meaning) = (symbol.element, &mut symbol.meanings[phase as usize]);
        match meaning {
            Meaning::Known(formula) => return Ok(formula.clone()),
            Meaning::Sought => return Err(user.error(format!("{element} is defined by itself"))),
            Meaning::Unknown => *meaning = Meaning::Sought,
        }
        let formula = match (symbol.assignment(phase), &*element.name) {
            (Some(math), _) => self.formula(math, phase)?,
            (None, "reaction") => self.law(element, phase)?,
            (None, "functionDefinition") => {
                return Err(user.error(format!("{element} is used without arguments")));
            }
            (None, _) => {
                let stored = self.stored(element, phase)?;
                stored / self.size(element, phase)?.unwrap_or(1.0.into())
            }
        };
        self.get(id, user)?.meanings[phase as usize] = Meaning::Known(formula.clone());
        Ok(formula)
    }

    /// The value of a declared element. For a species, it is the amount.
    pub fn stored(&mut self, element: &'a Element<'a>, phase: Phase) -> Result<Formula> {
        let id = element.required("id")?;
        let symbol = self.get(id, element)?;
        if symbol.assignment(phase).is_some() {
            let value = self.value(id, element, phase)?;
            return Ok(value * self.size(element, phase)?.unwrap_or(1.0.into()));
        }
        let lacks = |what| element.error(format!("{element} has no {what}"));
        match (phase, symbol.variable, symbol.given, &*element.name) {
            (Phase::Run, Some(variable), ..) => Ok(variable.into()),
            (_, _, Some(given), _) => Ok(given.into()),
            (Phase::Run, ..) if element.child("stoichiometryMath").is_none() => {
                self.stored(element, Phase::Start)
            }
            (.., "speciesReference") => self.stated_stoichiometry(element, phase),
            (.., "compartment") => {
                Ok(element.number("size")?.ok_or_else(|| lacks("`size`"))?.into())
            }
            (.., "species") => {
                match (element.number("initialAmount")?, element.number("initialConcentration")?) {
                    (Some(amount), None) => Ok(amount.into()),
                    (None, Some(it)) => Ok(Formula::from(it) * self.compartment(element, phase)?),
                    _ => Err(lacks("single `initialAmount` or `initialConcentration`")),
                }
            }
            _ => Ok(element.number("value")?.ok_or_else(|| lacks("`value`"))?.into()),
        }
    }

    fn compartment(&mut self, species: &Element, phase: Phase) -> Result<Formula> {
        self.of_kind(species, "compartment", "compartment")?;
        self.value(species.required("compartment")?, species, phase)
    }

    /// The size of its compartment, if the element is a species whose name means its concentration.
    pub fn size(&mut self, element: &Element, phase: Phase) -> Result<Option<Formula>> {
        if element.name != "species" || element.flag("hasOnlySubstanceUnits", false)? {
            return Ok(None);
        }
        let compartment = self.of_kind(element, "compartment", "compartment")?.element;
        let is_point = compartment.number("spatialDimensions")? == Some(0.0);
        (!is_point).then(|| self.compartment(element, phase)).transpose()
    }

    pub fn stoichiometry(&mut self, reference: &'a Element<'a>) -> Result<Formula> {
        match reference.attribute("id") {
            Some(id) => self.value(id, reference, Phase::Run),
            None => self.stated_stoichiometry(reference, Phase::Run),
        }
    }

    fn stated_stoichiometry(
        &mut self,
        reference: &'a Element<'a>,
        phase: Phase,
    ) -> Result<Formula> {
        match reference.child("stoichiometryMath").and_then(Element::math) {
            Some(math) => self.formula(math, phase),
            None => Ok(reference.number("stoichiometry")?.unwrap_or(1.0).into()),
        }
    }

    fn law(&mut self, reaction: &'a Element<'a>, phase: Phase) -> Result<Formula> {
        let math = reaction.child("kineticLaw").and_then(Element::math);
        let math = math.ok_or_else(|| reaction.error(format!("{reaction} has no kinetic law")))?;
        let locals = self.locals.get(reaction.required("id")?).cloned().unwrap_or_default();
        self.expression(math, &locals, phase)
    }

    /// The formula of an expression outside any law or function.
    pub fn formula(&mut self, math: &'a Element<'a>, phase: Phase) -> Result<Formula> {
        self.expression(math, &Locals::new(), phase)
    }

    fn expression(
        &mut self,
        math: &'a Element<'a>,
        locals: &Locals,
        phase: Phase,
    ) -> Result<Formula> {
        (self.depth, self.visits) = (self.depth + 1, self.visits + 1);
        if self.depth > MAX_NESTING {
            return Err(math.error(format!("definitions and calls nest over {MAX_NESTING} deep")));
        } else if self.visits > MAX_VISITS {
            return Err(
                math.error("with its calls written out, the file has over 20,000,000 terms")
            );
        }
        let formula = match (&*math.name, &math.children[..]) {
            ("ci", []) => match locals.get(&*math.content) {
                Some(local) => Ok(local.clone()),
                None => self.value(&math.content, math, phase),
            },
            ("csymbol", []) if mathml::symbol(math)? == "time" => {
                Ok(if phase == Phase::Run { Formula::time() } else { 0.0.into() })
            }
            ("semantics", [inner]) => self.expression(inner, locals, phase),
            ("piecewise", pieces) => self.piecewise(pieces, locals, phase),
            ("apply", [operator, operands @ ..]) => self.apply(operator, operands, locals, phase),
            _ => mathml::constant(math),
        };
        self.depth -= 1;
        formula?.within_limits().map_err(|cause| math.error(cause))
    }

    fn piecewise(
        &mut self,
        pieces: &'a [Element<'a>],
        locals: &Locals,
        phase: Phase,
    ) -> Result<Formula> {
        let mut rest = Formula::from(f64::NAN);
        for (from_end, piece) in pieces.iter().rev().enumerate() {
            rest = match (&*piece.name, &piece.children[..]) {
                ("otherwise", [value]) if from_end == 0 => self.expression(value, locals, phase)?,
                ("piece", [value, test]) => {
                    let value = self.expression(value, locals, phase)?;
                    let chosen = self.expression(test, locals, phase)?.choose(value, rest);
                    chosen.within_limits().map_err(|cause| piece.error(cause))?
                }
                _ => {
                    let expected = "a `piece` of a value and a condition, or a last `otherwise`";
                    return Err(piece.error(format!("expected {expected}")));
                }
            };
        }
        Ok(rest)
    }

    fn apply(
        &mut self,
        operator: &'a Element<'a>,
        operands: &'a [Element<'a>],
        locals: &Locals,
        phase: Phase,
    ) -> Result<Formula> {
        if operator.name == "csymbol" {
            return mathml::unsupported_symbol(operator);
        }
        let mut values = Vec::new();
        for operand in operands {
            let is_qualifier = values.is_empty()
                && operands.len() == 2
                && mathml::qualifier(&operator.name) == Some(&operand.name);
            let math = match &operand.children[..] {
                [inner] if is_qualifier => inner,
                _ => operand,
            };
            values.push(self.expression(math, locals, phase)?);
        }
        if operator.name == "ci" {
            self.call(operator, values, phase)
        } else {
            mathml::apply(operator, &values)
        }
    }

    fn call(&mut self, name: &Element, arguments: Vec<Formula>, phase: Phase) -> Result<Formula> {
        let function = self.get(&name.content, name)?.element;
        let mut lambda = function.math();
        while let Some(wrapper) = lambda.filter(|it| it.name == "semantics") {
            lambda = wrapper.children.first();
        }
        let parts = lambda.filter(|it| it.name == "lambda").and_then(|it| it.children.split_last());
        let Some((body, bound)) = parts else {
            return Err(name.error(format!("{function} is called, but has no `lambda`")));
        };
        let names =
            bound.iter().map(|it| Some(&*it.child("ci").filter(|_| it.name == "bvar")?.content));
        match names.collect::<Option<Vec<_>>>().filter(|names| names.len() == arguments.len()) {
            Some(names) => {
                self.expression(body, &names.into_iter().zip(arguments).collect(), phase)
            }
            None => Err(name.error(format!("{function} needs one `bvar` for each argument here"))),
        }
    }
}

impl<'a> Symbol<'a> {
    fn has_value(&self) -> bool {
        !["reaction", "functionDefinition"].contains(&&*self.element.name)
    }

    /// The expression that gives it its value in a phase.
    fn assignment(&self, phase: Phase) -> Option<&'a Element<'a>> {
        self.rule.or(self.initial.filter(|_| phase == Phase::Start && self.given.is_none()))
    }
}
