//! The statements of a `.bench` file.

use super::circuit::{Gate, Net};
use crate::Result;
use crate::input::message::{quoted, suggest};
use crate::input::text::Text;
use std::collections::HashMap;

const GATES: [(&str, Gate); 11] = [
    ("AND", Gate::And),
    ("NAND", Gate::Nand),
    ("OR", Gate::Or),
    ("NOR", Gate::Nor),
    ("XOR", Gate::Xor),
    ("XNOR", Gate::Xnor),
    ("NOT", Gate::Not),
    ("BUFF", Gate::Buffer),
    ("DFF", Gate::FlipFlop),
    ("BUF", Gate::Buffer),
    ("INV", Gate::Not),
];

enum Statement<'a> {
    Define { name: &'a str, gate: Gate, inputs: Vec<&'a str>, table: Vec<bool> },
    Output(&'a str),
}

/// The nets and the primary outputs.
pub(super) fn parse(text: &Text) -> Result<(Vec<Net>, Vec<u32>)> {
    let mut nets: Vec<Net> = Vec::new();
    let mut ids: HashMap<&str, u32> = HashMap::new();
    let mut statements = Vec::new();
    for (line, source) in text.lines().skip_while(|(_, source)| is_title(source)) {
        let statement = statement(source).map_err(|cause| text.error(line, cause))?;
        if let Statement::Define { name, gate, ref table, .. } = statement {
            let id = u32::try_from(nets.len()).map_err(|_| text.error(line, "too many nets"))?;
            if let Some(earlier) = ids.insert(name, id) {
                let first = nets[earlier as usize].line;
                let cause = format!("net {} is defined twice, first on line {first}", quoted(name));
                return Err(text.error(line, cause));
            }
            nets.push(Net {
                name: name.to_owned(),
                gate,
                inputs: Vec::new(),
                table: table.clone(),
                line,
            });
        }
        statements.push((line, statement));
    }
    if nets.is_empty() {
        return Err(text.refuse("there are no nets; expected lines such as `y = NAND(a, b)`"));
    }

    let mut outputs = Vec::new();
    for (line, statement) in statements {
        let find = |name: &str| {
            ids.get(name).copied().ok_or_else(|| {
                let advice = suggest(name, nets.iter().map(|net| &*net.name));
                text.error(line, format!("net {} is not defined; {advice}", quoted(name)))
            })
        };
        match statement {
            Statement::Output(name) => outputs.push(find(name)?),
            Statement::Define { name, inputs, .. } => {
                let inputs = inputs.into_iter().map(find).collect::<Result<_>>()?;
                nets[ids[name] as usize].inputs = inputs;
            }
        }
    }
    Ok((nets, outputs))
}

/// Words that cannot be a statement, even a mistyped one.
fn is_title(source: &str) -> bool {
    let upper = source.to_uppercase();
    !source.contains(['=', '(', ')']) && !upper.starts_with("INPUT") && !upper.starts_with("OUTPUT")
}

fn statement(source: &str) -> Result<Statement<'_>, String> {
    let source = source.split('#').next().unwrap_or(source);
    let source = source.split("//").next().unwrap_or(source).trim().trim_end_matches(';');
    let malformed =
        || format!("expected `INPUT(a)`, `OUTPUT(y)` or `y = GATE(a, b)`, not {}", quoted(source));
    if let Some((name, level)) = source.split_once('=')
        && let Some(high) = constant(level)
    {
        let (name, table) = (net_name(name)?, vec![high]);
        return Ok(Statement::Define { name, gate: Gate::Lookup, inputs: Vec::new(), table });
    }
    let (head, arguments) = source.split_once('(').ok_or_else(malformed)?;
    let arguments = arguments.trim_end().strip_suffix(')').ok_or_else(malformed)?.trim();
    let mut inputs = match arguments {
        "" => Vec::new(),
        _ => arguments.split(',').map(net_name).collect::<Result<_, _>>()?,
    };
    let Some((name, kind)) = head.split_once('=') else {
        return match (head.trim().to_uppercase().as_str(), &inputs[..]) {
            ("INPUT", &[name]) => {
                Ok(Statement::Define { name, gate: Gate::Input, inputs: vec![], table: vec![] })
            }
            ("OUTPUT", &[name]) => Ok(Statement::Output(name)),
            _ => Err(malformed()),
        };
    };
    let (name, mut kind) = (net_name(name)?, kind.trim());
    if let Some(digits) = kind.to_uppercase().strip_prefix("LUT") {
        let table = truth_table(digits.trim(), inputs.len())?;
        return Ok(Statement::Define { name, gate: Gate::Lookup, inputs, table });
    }
    // ABC writes every flip-flop with four control pins, which it ties to ground.
    if kind.eq_ignore_ascii_case("DFFRSE") {
        if inputs.len() != 5 || inputs.drain(1..).any(|pin| constant(pin) != Some(false)) {
            return Err("DFFRSE is read only as `DFFRSE(d, gnd, gnd, gnd, gnd)`".to_owned());
        }
        kind = "DFF";
    }
    let known = GATES.iter().find(|(name, _)| name.eq_ignore_ascii_case(kind));
    let &(kind, gate) = known.ok_or_else(|| {
        let advice = crate::wording::suggest(kind, GATES.map(|(name, _)| name));
        format!("unknown gate {}; {advice}", quoted(kind))
    })?;
    match (gate, inputs.len()) {
        (Gate::Not | Gate::Buffer | Gate::FlipFlop, count) if count != 1 => {
            Err(format!("{kind} takes 1 input, not {count}"))
        }
        (_, 0) => Err(format!("{kind} needs inputs, and has none")),
        _ => Ok(Statement::Define { name, gate, inputs, table: Vec::new() }),
    }
}

/// The level of `vdd` or `gnd`.
fn constant(word: &str) -> Option<bool> {
    ["gnd", "vdd"].iter().position(|name| word.trim().eq_ignore_ascii_case(name)).map(|at| at == 1)
}

/// The bits of a number such as `0X8`, from the lowest, one for each combination of the inputs.
fn truth_table(number: &str, inputs: usize) -> Result<Vec<bool>, String> {
    /// The most that ABC writes.
    const MOST_INPUTS: usize = 15;
    if inputs > MOST_INPUTS {
        return Err(format!("LUT takes up to {MOST_INPUTS} inputs, not {inputs}"));
    }
    let digits = number.strip_prefix("0X").filter(|digits| !digits.is_empty());
    let digits: Option<Vec<u32>> =
        digits.and_then(|digits| digits.chars().rev().map(|digit| digit.to_digit(16)).collect());
    let digits = digits.ok_or("expected a truth table in hexadecimal, as in `LUT 0x8 (a, b)`")?;
    let mut table: Vec<bool> =
        digits.iter().flat_map(|digit| (0..4).map(move |bit| digit >> bit & 1 == 1)).collect();
    let rows = 1 << inputs;
    if table.iter().skip(rows).any(|&high| high) {
        return Err(format!("the truth table has more than the {rows} bits that its inputs need"));
    }
    table.resize(rows, false);
    Ok(table)
}

fn net_name(name: &str) -> Result<&str, String> {
    match name.trim() {
        "" => Err("the name of a net is missing".to_owned()),
        name if name.contains(|c: char| c.is_whitespace() || "(),=".contains(c)) => {
            Err(format!("{} is not one net; put commas between names", quoted(name)))
        }
        name => Ok(name),
    }
}
