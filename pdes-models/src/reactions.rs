//! A well-mixed reaction network that is read from a file.

use pdes_runtime::input::Text;
use pdes_runtime::prelude::*;
use pdes_runtime::reactions::{Mixture, ReactionNetwork};
use std::path::PathBuf;

/// A gene that switches on and off, and is transcribed and translated while it is on.
const GENE: &str = "
begin parameters
    1 on 0.1
    2 off 0.3
    3 transcription 8
    4 translation 5
    5 mrna_decay 1
    6 protein_decay 0.1
end parameters
begin species
    1 silent 1
    2 active 0
    3 mrna 0
    4 protein 0
end species
begin reactions
    1 1 2 on
    2 2 1 off
    3 2 2,3 transcription
    4 3 3,4 translation
    5 3 0 mrna_decay
    6 4 0 protein_decay
end reactions
";

// ANCHOR: model
/// A well-mixed reaction network from an SBML or BioNetGen file, sampled exactly.
#[derive(Model)]
#[model(entities(Vessel), topology = Topology::single(), speculation_safe)]
pub struct Reactions {
    /// An SBML or BioNetGen `.net` file; without it, a gene that is expressed in bursts.
    #[param]
    file: Option<PathBuf>,
    /// Other values for the file's parameters or initial amounts, each as `NAME=NUMBER`.
    #[param]
    values: Vec<String>,
    #[table(read(&self.file, &self.values)?)]
    network: ReactionNetwork,
}

fn read(file: &Option<PathBuf>, settings: &[String]) -> Result<ReactionNetwork> {
    let mut values = Vec::new();
    for setting in settings {
        let pair = setting.split_once('=');
        let pair = pair.and_then(|(name, value)| Some((name.trim(), value.trim().parse().ok()?)));
        let wrong = || Error::parameter("values", format!("`{setting}` is not `NAME=NUMBER`"));
        values.push(pair.ok_or_else(wrong)?);
    }
    let text =
        file.as_ref().map_or_else(|| Ok(Text::new("the built-in network", GENE)), Text::read);
    ReactionNetwork::parse_with(&text?, &values)
}

#[derive(Entity)]
#[entity(model = Reactions)]
struct Vessel {
    #[init(Mixture::new(&model.network, rng))]
    mixture: Mixture,
}

#[handlers]
impl Vessel {
    #[start]
    fn start(&self, cx: &mut Context<Self>) {
        cx.set_timer_at(Self::REACT, self.mixture.due());
    }

    #[timer(writes(mixture))]
    fn react(&mut self, cx: &mut Context<Self>) {
        self.mixture.step(&cx.model().network, cx.rng());
        cx.set_timer_at(Self::REACT, self.mixture.due());
    }

    /// Each species of an SBML file, or each group of a `.net` file, under its name there.
    #[observe(sum, names = model.network.observables())]
    fn amounts(&self, cx: &View<Self>) -> Vec<f64> {
        self.mixture.observe(&cx.model().network, cx.now()).collect()
    }
}
// ANCHOR_END: model
