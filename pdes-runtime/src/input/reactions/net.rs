//! BioNetGen's `.net` files: the networks that `generate_network` writes.

use super::infix::{self, Parsed};
use super::overrides::Overrides;
use crate::Result;
use crate::input::message::{quoted, suggest};
use crate::input::text::Text;
use crate::reactions::draft::Draft;
use crate::reactions::formula::{Binary, Formula, Unary, Variable};
use crate::reactions::{Origin, ReactionNetwork};
use std::collections::{BTreeMap, HashMap};

/// The blocks that make the network, in an order in which each uses only those before it.
const BLOCKS: [&str; 5] = ["parameters", "species", "groups", "functions", "reactions"];
/// The blocks of the rule-based model. The network has all that follows from them.
const SOURCES: [&str; 5] =
    ["molecule types", "compartments", "observables", "energy patterns", "reaction rules"];

/// A line of a block, without its comment.
#[derive(Clone, Copy)]
struct Entry<'a> {
    line: usize,
    /// Its number, or label.
    index: &'a str,
    rest: &'a str,
}

struct Reader<'a> {
    text: &'a Text,
    draft: Draft<'a>,
    /// The parameters, groups and functions.
    names: BTreeMap<&'a str, Parsed>,
    /// By index: the amount, and the variable of a species that is not fixed.
    species: HashMap<&'a str, (Formula, Option<Variable>)>,
}

fn first_word(line: &str) -> (&str, &str) {
    line.split_once(char::is_whitespace).map_or((line, ""), |(word, rest)| (word, rest.trim()))
}

fn origin(kind: &str, name: &str, line: usize) -> Origin {
    Origin { name: format!("{kind} {}", quoted(name)), line }
}

pub(super) fn parse(text: &Text, overrides: &mut Overrides) -> Result<ReactionNetwork> {
    let [parameters, species, groups, functions, reactions] = blocks(text)?;
    let (names, draft) = (BTreeMap::new(), Draft::new(text));
    let mut reader = Reader { text, draft, names, species: HashMap::new() };
    for Entry { line, rest, .. } in parameters.unwrap_or_default() {
        let (name, source) = first_word(rest);
        let value = reader.number(line, source)?;
        reader.define(line, name, overrides.get(name).unwrap_or(value).into())?;
    }
    let (Some(species), Some(reactions)) = (species, reactions) else {
        return Err(text.refuse(
            "this is neither SBML nor a `.net` file, which has `species` and `reactions`; \
             BioNetGen's `generate_network` makes one from a `.bngl` file",
        ));
    };
    let groups = groups.unwrap_or_default();
    for entry in species {
        reader.species(entry, groups.is_empty(), overrides)?;
    }
    groups.into_iter().try_for_each(|entry| reader.group(entry))?;
    for Entry { line, rest, .. } in functions.unwrap_or_default() {
        let (head, source) = first_word(rest);
        let name = head.strip_suffix("()").unwrap_or(head);
        if name.contains('(') {
            let cause =
                format!("the function {} has arguments, which is not supported", quoted(head));
            return Err(text.error(line, cause));
        }
        let formula = reader.formula(source).map_err(|cause| text.error(line, cause))?;
        reader.define(line, name, formula)?;
    }
    reactions.into_iter().try_for_each(|entry| reader.reaction(entry))?;
    Ok(reader.draft.finish())
}

/// The entries of each of [`BLOCKS`] that the file has.
fn blocks(text: &Text) -> Result<[Option<Vec<Entry<'_>>>; 5]> {
    let (mut blocks, mut open) = ([const { None }; 5], None::<(usize, String, Option<usize>)>);
    for (line, whole) in (1..).zip(text.as_str().lines()) {
        let content = whole.split('#').next().unwrap_or_default().trim();
        let (index, rest) = first_word(content);
        let title = || rest.split_whitespace().collect::<Vec<_>>().join(" ");
        let refuse = |cause: String| Err(text.error(line, cause));
        match (index, &open) {
            ("", _) => {}
            ("begin" | "end", None) if rest == "model" => {}
            ("begin", None) => {
                let title = title();
                let block = BLOCKS.iter().position(|it| *it == title);
                if block.is_some_and(|it| blocks[it].replace(Vec::new()).is_some()) {
                    return refuse(format!("the block `{title}` stands twice"));
                } else if title == "seed species" {
                    return refuse(
                        "`seed species` is a block of a `.bngl` file; \
                         BioNetGen's `generate_network` makes a `.net` file from it"
                            .to_owned(),
                    );
                } else if block.is_none() && !SOURCES.contains(&&*title) {
                    return refuse(format!("the block {} is not supported", quoted(&title)));
                }
                open = Some((line, title, block));
            }
            ("end", Some((_, opened, _))) if title() == *opened => open = None,
            ("begin" | "end", Some((_, opened, _))) => {
                return refuse(format!("expected `end {opened}`"));
            }
            (_, Some((.., block))) => {
                let entries = block.and_then(|it| blocks[it].as_mut());
                entries.into_iter().for_each(|it| it.push(Entry { line, index, rest }));
            }
            // These have done their work once the network is written.
            _ if ["setOption(", "version(", "setModelName(", "substanceUnits(\"Number\")"]
                .iter()
                .any(|it| content.starts_with(it)) => {}
            _ => return refuse(format!("{} is not supported outside a block", quoted(content))),
        }
    }
    match open {
        Some((line, title, _)) => Err(text.error(line, format!("the block `{title}` never ends"))),
        None => Ok(blocks),
    }
}

impl<'a> Reader<'a> {
    fn formula(&self, source: &str) -> Parsed {
        infix::parse(source, &|name| {
            self.names.get(name).cloned().unwrap_or_else(|| {
                let advice = suggest(name, self.names.keys().copied());
                Err(format!("{} is not defined above; {advice}", quoted(name)))
            })
        })
    }

    fn number(&self, line: usize, source: &str) -> Result<f64> {
        let formula = self.formula(source).map_err(|cause| self.text.error(line, cause))?;
        let varies = || self.text.error(line, format!("{} is not constant", quoted(source)));
        formula.constant().ok_or_else(varies)
    }

    fn define(&mut self, line: usize, name: &'a str, formula: Formula) -> Result<()> {
        match self.names.insert(name, Ok(formula)) {
            Some(_) => Err(self.text.error(line, format!("{} is defined twice", quoted(name)))),
            None => Ok(()),
        }
    }

    fn species(
        &mut self,
        entry: Entry<'a>,
        is_shown: bool,
        overrides: &mut Overrides,
    ) -> Result<()> {
        let (name, source) = first_word(entry.rest);
        let origin = origin("species", name, entry.line);
        let amount = overrides.get(name).unwrap_or(self.number(entry.line, source)?);
        let is_fixed = name.starts_with('$') || name.contains(":$");
        // BioNetGen rounds amounts too. One that would vanish is more likely a concentration.
        let count = if amount < 0.5 { amount } else { amount.round() };
        let variable = (!is_fixed).then(|| self.draft.species(name, origin.clone(), count));
        let variable = variable.transpose()?;
        let amount = variable.map_or(amount.into(), Formula::from);
        if is_shown {
            self.draft.observable(name, &origin, amount.clone())?;
        }
        if entry.index == "0" || self.species.insert(entry.index, (amount, variable)).is_some() {
            return Err(self.draft.refuse(&origin, "needs a number of its own, from 1"));
        }
        Ok(())
    }

    fn find(&self, origin: &Origin, index: &str) -> Result<&(Formula, Option<Variable>)> {
        self.species.get(index).ok_or_else(|| {
            self.draft.refuse(origin, format!("lists {}, the number of no species", quoted(index)))
        })
    }

    fn group(&mut self, Entry { line, rest, .. }: Entry<'a>) -> Result<()> {
        let (name, members) = first_word(rest);
        let (origin, mut terms) = (origin("group", name, line), Vec::new());
        for member in members.split_terminator(',') {
            let (weight, index) = member.rsplit_once('*').unwrap_or(("1", member));
            let amount = self.find(&origin, index.trim())?.0.clone();
            terms.push(Formula::from(self.number(line, weight)?) * amount);
        }
        self.draft.observable(name, &origin, Formula::sum(&terms))?;
        let twice = Err(format!("{} is both a parameter and a group; rename one", quoted(name)));
        self.names.entry(name).and_modify(|it| *it = twice).or_insert(Ok(Formula::sum(&terms)));
        Ok(())
    }

    fn reaction(&mut self, Entry { line, index, rest }: Entry<'a>) -> Result<()> {
        let origin = origin("reaction", index, line);
        let (from, rest) = first_word(rest);
        let (to, source) = first_word(rest);
        let (mut changes, mut reactants, mut earlier) = (Vec::new(), Vec::new(), HashMap::new());
        for (list, change) in [(from, -1.0), (to, 1.0)].into_iter().filter(|it| it.0 != "0") {
            for index in list.split(',') {
                let (amount, variable) = self.find(&origin, index)?;
                changes.extend(variable.map(|it| (it, change)));
                if change < 0.0 {
                    // Each molecule of one species is chosen from one fewer.
                    let taken: &mut f64 = earlier.entry(index).or_default();
                    let left = amount.clone() - (*taken).into();
                    reactants
                        .push((amount.clone(), if *taken > 0.0 { left } else { amount.clone() }));
                    *taken += 1.0;
                }
            }
        }
        let law = self.law(source, &reactants).and_then(|law| Ok(law.within_limits()?));
        self.draft.reaction(origin, law.map_err(|cause| self.text.error(line, cause))?, &changes)
    }

    /// The rate, given each reactant's amount and how much of it is left to choose from.
    fn law(&self, source: &str, reactants: &[(Formula, Formula)]) -> Parsed {
        let (amounts, left): (Vec<_>, Vec<_>) = reactants.iter().cloned().unzip();
        let (head, tail) = first_word(source);
        let (factor, kind) = head.rsplit_once('*').unwrap_or(("1", head));
        if tail.is_empty() || !["Sat", "MM", "Hill"].contains(&kind) {
            return Ok(self.formula(source)? * Formula::product(&left));
        }
        let constants = tail.split_whitespace().map(|word| self.formula(word));
        let constants = constants.collect::<Result<Vec<_>, _>>()?;
        let scale = self.formula(factor)? * constants[0].clone();
        let rest = match (kind, &constants[1..], &amounts[..]) {
            ("Sat", [], _) => 1.0.into(),
            ("Sat", halves, _) if halves.len() <= amounts.len() => {
                let below = halves.iter().zip(&amounts).map(|(half, it)| half.clone() + it.clone());
                Formula::product(&left) / Formula::product(&below.collect::<Vec<_>>())
            }
            ("Hill", [half, order], [substrate, ..]) => {
                let [x, k] =
                    [substrate, half].map(|it| it.clone().with(Binary::Power, order.clone()));
                x.clone() / (k + x) * Formula::product(&left[1..])
            }
            // Not all of the substrate is free: some is bound to the enzyme.
            ("MM", [km], [substrate, enzymes @ ..]) if !enzymes.is_empty() => {
                let (km, enzyme) = (|| km.clone(), Formula::sum(enzymes));
                let b = substrate.clone() - km() - enzyme.clone();
                let square = b.clone() * b.clone() + Formula::from(4.0) * substrate.clone() * km();
                let free = (b + square.apply(Unary::Sqrt)) / 2.0.into();
                enzyme * free.clone() / (km() + free)
            }
            _ => return Err(format!("`{kind}` has the wrong number of constants or reactants")),
        };
        Ok(scale * rest)
    }
}
