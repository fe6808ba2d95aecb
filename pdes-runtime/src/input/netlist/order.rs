//! The order in which gates can be evaluated.

use super::circuit::{Gate, Net};
use crate::input::{message::quoted, text::Text};
use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    Unseen,
    Open,
    Done,
}

/// Inputs and flip-flops, then each gate after those that it reads.
pub(super) fn topological(text: &Text, nets: &[Net]) -> Result<Vec<u32>> {
    let is_source = |net: &Net| matches!(net.gate, Gate::Input | Gate::FlipFlop);
    let mut visits: Vec<Visit> =
        nets.iter().map(|net| if is_source(net) { Visit::Done } else { Visit::Unseen }).collect();
    let mut order: Vec<u32> =
        (0..).zip(nets).filter(|(_, net)| is_source(net)).map(|(id, _)| id).collect();
    // A depth-first search with its own stack, as a chain of gates may be millions long.
    let mut path = Vec::new();
    for root in 0..nets.len() {
        if visits[root] == Visit::Unseen {
            path.push((root, nets[root].inputs.iter()));
        }
        while let Some((net, inputs)) = path.last_mut() {
            visits[*net] = Visit::Open;
            match inputs.next().map(|&input| (input as usize, visits[input as usize])) {
                Some((_, Visit::Done)) => {}
                Some((input, Visit::Unseen)) => path.push((input, nets[input].inputs.iter())),
                Some((input, Visit::Open)) => {
                    let cycle = path.iter().map(|(net, _)| *net).skip_while(|&net| net != input);
                    return Err(refuse_loop(text, &cycle.map(|id| &nets[id]).collect::<Vec<_>>()));
                }
                None => {
                    visits[*net] = Visit::Done;
                    order.push(*net as u32);
                    path.pop();
                }
            }
        }
    }
    Ok(order)
}

fn refuse_loop(text: &Text, cycle: &[&Net]) -> Error {
    const SHOWN: usize = 6;
    let mut names: Vec<String> = cycle.iter().take(SHOWN).map(|net| quoted(&net.name)).collect();
    if cycle.len() > SHOWN {
        names.push(format!("{} more", cycle.len() - SHOWN));
    }
    names.push(quoted(&cycle[0].name));
    let cause = format!("combinational loop: {}; break it with a DFF", names.join(" <- "));
    text.error(cycle[0].line, cause)
}
