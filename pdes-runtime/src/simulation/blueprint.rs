//! A model with its type erased, so that only regions and executors are compiled for each model.

use crate::disk::Inputs;
use crate::execute::Executors;
use crate::output::Sample;
use crate::output::ledger::{Ledger, Measure, Output};
use crate::program::panics;
use crate::program::threaded::Common;
use crate::program::{HandlerId, Kind, Parameter, Parameters, Program, RecordType, Sampling};
use crate::program::{Probes, sight::World, traits::Traits};
use crate::region::transfer::{Donor, transfer};
use crate::region::{
    AnyRegion, Region, event::outside, records::Source, restore::restore, setup::Setup,
};
use crate::topology::layout::Layout;
use crate::topology::{EntityId, Flaw, Partition, Topology, shape::Shape, wiring::Wiring};
use crate::{Error, ErrorKind, Model, Result};
use serde_json::Value;
use std::sync::{Arc, OnceLock};

/// A type of model, chosen when the program runs: an entry in a list of models.
#[derive(Clone, Copy, Debug)]
pub struct ModelType {
    name: &'static str,
    doc: &'static str,
    pub(crate) kinds: &'static [Kind],
    pub(crate) outputs: &'static [Output],
    pub(crate) records: &'static [RecordType],
    pub(crate) draws: bool,
    pub(crate) has_stop_condition: bool,
    pub(crate) observes_neighbors: bool,
    pub(crate) is_speculation_safe: bool,
    pub(crate) state_bytes: usize,
    /// Whether its entities or messages may keep something on the heap.
    pub(super) uses_heap: bool,
    pub(super) executors: Executors,
    pub(super) probes: fn() -> Vec<Probes>,
    pub(super) forms: &'static [super::forms::Form],
    pub(super) parameters: fn() -> Vec<Parameter>,
    build: fn(&Parameters) -> Result<Arc<dyn Blueprint>>,
}

impl ModelType {
    /// The type of `M`.
    pub const fn of<M: Model>() -> Self {
        Self::of_program::<M>()
    }

    const fn of_program<M: Program>() -> Self {
        Self {
            name: M::NAME,
            doc: M::DOC,
            kinds: M::KINDS,
            outputs: M::OUTPUTS,
            records: M::RECORDS,
            draws: M::DRAWS,
            has_stop_condition: M::STOPS,
            observes_neighbors: M::OBSERVES_NEIGHBORS,
            is_speculation_safe: M::SPECULATION_SAFE,
            state_bytes: size_of::<M::State>(),
            uses_heap: std::mem::needs_drop::<(M::State, M::Message)>(),
            executors: const { Executors::of::<M>() },
            probes: M::probes,
            forms: &[],
            parameters: M::parameters,
            build: |parameters| {
                let mut read = Inputs::default();
                let model = read.read_by(|| guarded("building the model", || M::build(parameters)));
                blueprint(Arc::new(Common(model??)), Maker::Runtime(read))
            },
        }
    }

    /// The model's name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Its doc comment.
    pub fn doc(&self) -> &'static str {
        self.doc
    }

    /// The name and doc comment of each observable.
    pub fn observables(&self) -> Vec<(String, &'static str)> {
        let shown = self.outputs.iter().filter(|output| !output.hidden);
        shown.flat_map(|output| output.names().into_iter().map(|name| (name, output.doc))).collect()
    }

    pub(crate) fn has_histograms(&self) -> bool {
        self.outputs.iter().any(|output| output.measure == Measure::Histogram && !output.hidden)
    }

    pub(crate) fn has_clocks(&self) -> bool {
        Traits::of(self.kinds).clocks
    }

    pub(crate) fn build(&self, parameters: &Parameters) -> Result<Arc<dyn Blueprint>> {
        match self.forms {
            [] => (self.build)(parameters),
            _ => (self.form(parameters).build)(&self.parameters_of_form(parameters)?),
        }
    }
}

/// What a new region's state comes from.
pub(crate) enum Origin<'a, 'b> {
    /// The model's start, at time 0.
    Start,
    /// The same start at a later time, as a guess of the state then.
    Guess(f64),
    /// Records that were saved at this time.
    Saved(&'a mut dyn Source, f64),
    /// Its share of the regions of another partition.
    Donors(&'a [Donor<'b>]),
}

/// Who has built a model.
pub(super) enum Maker {
    /// With the files that it read.
    Runtime(Inputs),
    /// The caller, who may have kept a clone of its topology.
    Caller,
}

/// A model with its parameters and topology.
pub(crate) trait Blueprint: Send + Sync {
    fn model_type(&self) -> ModelType;
    fn model(&self) -> Arc<dyn std::any::Any + Send + Sync>;
    fn values(&self) -> Vec<(&'static str, Value)>;
    /// The files that it has read, and those that its parameters name as they are at the first call.
    fn inputs(&self) -> &Inputs;
    fn shape(&self) -> Result<&Shape, &Flaw>;
    fn partition(&self) -> Option<&Partition>;
    fn sampling(&self) -> Sampling;
    fn until(&self) -> f64;
    fn lookahead(&self, handler: HandlerId) -> f64;
    fn bound(&self, handler: HandlerId) -> Option<f64>;
    fn bin_width(&self, output: usize) -> f64;
    fn labels(&self, name: &str) -> Vec<String>;
    fn derive(&self, output: usize, sample: &Sample) -> f64;
    fn stops(&self, sample: &Sample) -> bool;
    fn region(&self, layout: Layout, setup: Setup, origin: Origin) -> Result<Box<dyn AnyRegion>>;

    /// The same model with only the edges of the `kept` entities, which it also gives these regions.
    fn narrowed(&self, kept: &[EntityId], regions: &mut [Box<dyn AnyRegion>])
    -> Arc<dyn Blueprint>;
}

impl dyn Blueprint + '_ {
    /// A digest of the name, the parameters and the topology.
    pub(crate) fn digest(&self) -> u64 {
        let shape = self.shape().ok().map(Shape::digest);
        crate::numeric::digest::digest(&(self.model_type().name(), self.values(), shape))
    }

    /// The inputs, given those that the readers of `input` have noted.
    fn with_named_files(&self, mut inputs: Inputs) -> Inputs {
        let parameters = self.model_type().parameters();
        for (name, value) in self.values() {
            if parameters.iter().any(|it| it.name == name && it.names_files) {
                let paths = value.as_array().map_or(std::slice::from_ref(&value), Vec::as_slice);
                paths.iter().filter_map(Value::as_str).for_each(|path| inputs.add_file(path));
            }
        }
        inputs
    }

    /// The names in a sample, of which the parameters can decide the number.
    pub(crate) fn observable_names(&self) -> Vec<String> {
        self.blank_sample().iter().map(|(name, _)| name.to_owned()).collect()
    }

    /// A sample with no terms in it.
    pub(crate) fn blank_sample(&self) -> Sample {
        let outputs = self.model_type().outputs;
        let empty = Ledger::new(outputs, |output| self.bin_width(output));
        empty.sample(outputs, 0.0, |name| self.labels(name), |_, _| 0.0)
    }
}

struct Built<M: Program> {
    model: Arc<Common<M>>,
    wiring: Wiring<M::Edge>,
    partition: Option<Partition>,
    /// The topology as the model gave it, unless the caller may have a use for that.
    given: Option<Topology<M::Edge>>,
    read: Inputs,
    inputs: OnceLock<Inputs>,
}

pub(super) fn blueprint<M: Program>(
    model: Arc<Common<M>>,
    maker: Maker,
) -> Result<Arc<dyn Blueprint>> {
    let (mut read, is_ours) = match maker {
        Maker::Runtime(read) => (read, true),
        Maker::Caller => (Inputs::default(), false),
    };
    let topology = read.read_by(|| guarded("building the topology", || model.topology()))??;
    let wiring = topology.wiring().clone().reaching(Traits::of(M::KINDS).reach);
    let (partition, given) = (topology.partition.clone(), is_ours.then_some(topology));
    Ok(Arc::new(Built { model, wiring, partition, given, read, inputs: OnceLock::new() }))
}

/// Runs a piece of the model's own code, and reports a panic as a fault.
pub(crate) fn guarded<T>(doing: &str, work: impl FnOnce() -> T) -> Result<T> {
    panics::quietly(work)
        .map_err(|panic| Error::new(ErrorKind::Fault, format!("{doing} panicked: {panic}")))
}

impl<M: Program> Blueprint for Built<M> {
    fn model_type(&self) -> ModelType {
        ModelType::of_program::<M>()
    }

    fn model(&self) -> Arc<dyn std::any::Any + Send + Sync> {
        self.model.clone()
    }

    fn values(&self) -> Vec<(&'static str, Value)> {
        self.model.values()
    }

    fn inputs(&self) -> &Inputs {
        self.inputs.get_or_init(|| (self as &dyn Blueprint).with_named_files(self.read.clone()))
    }

    fn shape(&self) -> Result<&Shape, &Flaw> {
        self.wiring.shape.as_ref()
    }

    fn partition(&self) -> Option<&Partition> {
        self.partition.as_ref()
    }

    fn sampling(&self) -> Sampling {
        self.model.sampling()
    }

    fn until(&self) -> f64 {
        self.model.until()
    }

    fn lookahead(&self, handler: HandlerId) -> f64 {
        self.model.lookahead(handler)
    }

    fn bound(&self, handler: HandlerId) -> Option<f64> {
        self.model.bound(handler)
    }

    fn bin_width(&self, output: usize) -> f64 {
        self.model.bin_width(output)
    }

    fn labels(&self, name: &str) -> Vec<String> {
        self.model.labels(name).unwrap_or_default()
    }

    fn derive(&self, output: usize, sample: &Sample) -> f64 {
        self.model.derive(output, sample)
    }

    fn stops(&self, sample: &Sample) -> bool {
        self.model.stops(sample)
    }

    fn region(&self, layout: Layout, setup: Setup, origin: Origin) -> Result<Box<dyn AnyRegion>> {
        let world = World::new(self.model.clone(), self.wiring.data.clone(), layout);
        let mut region = Box::new(Region::new(world, setup)?);
        match origin {
            Origin::Start => outside::start(&mut region),
            Origin::Guess(time) => outside::start_each(&mut region, time, |_| true),
            Origin::Saved(source, time) => restore(&mut region, source, time)?,
            Origin::Donors(donors) => transfer(&mut region, donors)?,
        }
        Ok(region)
    }

    fn narrowed(
        &self,
        kept: &[EntityId],
        regions: &mut [Box<dyn AnyRegion>],
    ) -> Arc<dyn Blueprint> {
        let wiring = self.wiring.narrowed(kept);
        self.given.iter().for_each(Topology::release);
        for region in regions {
            let region: &mut dyn std::any::Any = &mut **region;
            if let (Some(Region::<M> { world, .. }), Ok(shape)) =
                (region.downcast_mut(), &wiring.shape)
            {
                (world.layout.shape, world.edge_data) = (shape.clone(), wiring.data.clone());
            }
        }
        let Self { model, partition, read, inputs, .. } = self;
        let (model, partition, read, inputs) =
            (model.clone(), partition.clone(), read.clone(), inputs.clone());
        Arc::new(Self { model, wiring, partition, given: None, read, inputs })
    }
}
