//! The elements and attributes that are understood. Any other is refused, so none is passed over.

use super::element::Element;
use crate::Result;
use crate::input::message::quoted;

/// The attributes that any element may have.
const COMMON: &str = "id name metaid sboTerm";

/// An element's other attributes, and its children. Units and types bear on no value in SBML.
fn parts(element: &str) -> (&'static str, &'static str) {
    match element {
        "sbml" => ("level version", "model"),
        "model" => (
            "substanceUnits timeUnits volumeUnits areaUnits lengthUnits extentUnits conversionFactor",
            "listOfFunctionDefinitions listOfUnitDefinitions listOfCompartmentTypes \
             listOfSpeciesTypes listOfCompartments listOfSpecies listOfParameters \
             listOfInitialAssignments listOfRules listOfConstraints listOfReactions listOfEvents",
        ),
        "listOfFunctionDefinitions" => ("", "functionDefinition"),
        "listOfUnitDefinitions" => ("", "unitDefinition"),
        "unitDefinition" => ("", "listOfUnits"),
        "listOfUnits" => ("", "unit"),
        "unit" => ("kind exponent scale multiplier offset", ""),
        "listOfCompartmentTypes" => ("", "compartmentType"),
        "listOfSpeciesTypes" => ("", "speciesType"),
        "listOfCompartments" => ("", "compartment"),
        "compartment" => ("spatialDimensions size units outside constant compartmentType", ""),
        "listOfSpecies" => ("", "species"),
        "species" => (
            "compartment initialAmount initialConcentration substanceUnits spatialSizeUnits \
             hasOnlySubstanceUnits boundaryCondition constant conversionFactor charge speciesType",
            "",
        ),
        "listOfParameters" => ("", "parameter"),
        "listOfLocalParameters" => ("", "localParameter"),
        "parameter" | "localParameter" => ("value units constant", ""),
        "listOfInitialAssignments" => ("", "initialAssignment"),
        "initialAssignment" => ("symbol", "math"),
        "listOfRules" => ("", "assignmentRule"),
        "assignmentRule" | "eventAssignment" => ("variable", "math"),
        "listOfReactions" => ("", "reaction"),
        "reaction" => (
            "reversible fast compartment",
            "listOfReactants listOfProducts listOfModifiers kineticLaw",
        ),
        "listOfReactants" | "listOfProducts" => ("", "speciesReference"),
        "speciesReference" => ("species stoichiometry constant", "stoichiometryMath"),
        "listOfModifiers" => ("", "modifierSpeciesReference"),
        "modifierSpeciesReference" => ("species", ""),
        "kineticLaw" => ("timeUnits substanceUnits", "math listOfParameters listOfLocalParameters"),
        "listOfEvents" => ("", "event"),
        "event" => {
            ("useValuesFromTriggerTime timeUnits", "trigger delay priority listOfEventAssignments")
        }
        "trigger" => ("initialValue persistent", "math"),
        "listOfEventAssignments" => ("", "eventAssignment"),
        "functionDefinition" | "stoichiometryMath" | "delay" | "priority" => ("", "math"),
        _ => ("", ""),
    }
}

/// Checks an element and all within it, but for expressions.
pub(super) fn check(element: &Element) -> Result<()> {
    let (attributes, children) = parts(&element.name);
    let is_in = |list: &str, name: &str| list.split_whitespace().any(|it| it == name);
    for (name, _) in &element.attributes {
        if !is_in(attributes, name) && !is_in(COMMON, name) {
            let cause = format!("the attribute {} of {element} is not supported", quoted(name));
            return Err(element.error(cause));
        }
    }
    if !element.content.is_empty() {
        return Err(element.error(format!("{element} holds the text {}", quoted(&element.content))));
    }
    for (place, child) in element.children.iter().enumerate() {
        let is_first = || element.children[..place].iter().all(|it| it.name != child.name);
        if !is_in(children, &child.name) {
            return Err(child.unsupported());
        } else if !element.name.starts_with("listOf") && !is_first() {
            return Err(child.error(format!("{element} has a second {child}")));
        } else if child.name != "math" {
            check(child)?;
        } else if child.children.len() > 1 || !child.content.is_empty() {
            return Err(child.error("`math` must hold one expression, in MathML"));
        }
    }
    Ok(())
}
