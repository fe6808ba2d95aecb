//! The contract between generated code and the kernel.
//!
//! The macros implement [`Program`] for a model. The typed language wraps [`Sight`] and [`Scope`],
//! which themselves check only what a run alone can show.

pub(crate) mod burst;
pub(crate) mod constants;
pub(crate) mod declarations;
pub(crate) mod depict;
pub(crate) mod effects;
pub(crate) mod others;
pub(crate) mod panics;
pub(crate) mod parameters;
pub(crate) mod probe;
pub(crate) mod scope;
pub(crate) mod sight;
mod spare_messages;
pub(crate) mod spares;
mod stretch;
pub(crate) mod threaded;
pub(crate) mod traits;

pub use crate::memory::Block;
pub use declarations::{
    Access, Clock, Field, Fields, Handler, HandlerId, Kind, RecordType, Trigger,
};
pub use effects::{Status, When};
pub use parameters::{Parameter, Parameters};
pub use probe::{Prober, Probes, TypeProbe};
pub use scope::Scope;
pub use sight::{Birth, Links, Sight};
pub use spare_messages::{Recycled, SpareMessages};
pub use stretch::{Envelope, Stretch};
pub use threaded::{ThreadSafe, Threaded};

use crate::Result;
use crate::output::{Frame, Sample};
use crate::output::{ledger::Output, scan::Scan};
use crate::picture::Canvas;
use crate::topology::{EntityId, Topology};
use serde::de::DeserializeOwned;
use serde::{Deserializer, Serialize, Serializer};

crate::names::named! {
    /// How Poisson clocks are drawn. The two give different histories of the same law.
    pub enum Sampling("sampling") {
        /// Attempts arrive at the clock's bound, and are accepted with probability rate/bound.
        /// A clock that declares no bound is rejection-free.
        Thinned = "thinned",
        /// Each clock holds its next firing time, renewed when its rate changes.
        RejectionFree = "rejection-free",
    }
}

/// A stage in keeping what undoes an event, in a model that [hosts processes](Program::HOSTS).
#[derive(Clone, Copy)]
pub enum Tracking {
    /// Before the handler: copies the fields, and starts to log the edits of the table.
    Begin,
    /// After it: moves that log beside the copy.
    End,
    /// Reverses the event. Those after it have been.
    Undo,
}

/// A model, as the kernel runs it. `handler` is always an index among the handlers of the state's
/// own kind, and `output` an index into [`OUTPUTS`](Self::OUTPUTS).
pub trait Program: Sized + ThreadSafe + 'static {
    /// One entity: the user's struct, or an enum of them.
    type State: Send + Sync + 'static;
    /// The shared fields of one entity, owned.
    type Shared: Serialize + DeserializeOwned + Send + 'static;
    /// A message together with the handler that receives it.
    type Message: Recycled + Clone + Serialize + DeserializeOwned + Send + 'static;
    /// The data on an edge.
    type Edge: Send + Sync + 'static;

    /// The model's name.
    const NAME: &'static str;
    /// Its doc comment.
    const DOC: &'static str;
    /// The dependency graph.
    const KINDS: &'static [Kind];
    /// For each kind, whether its shared fields may keep something on the heap.
    const SHARES_HEAP: &'static [bool];
    /// The observables.
    const OUTPUTS: &'static [Output];
    /// The types of record.
    const RECORDS: &'static [RecordType];
    /// Whether an observable or a drawing reads neighbours.
    const OBSERVES_NEIGHBORS: bool;
    /// Whether any entity draws itself.
    const DRAWS: bool;
    /// Whether the model has a stop condition, and so needs samples.
    const STOPS: bool = false;
    /// Whether every handler returns or panics even on a state that never commits.
    const SPECULATION_SAFE: bool = false;

    /// Whether some kind keeps a table of processes or of keyed timers, which is too large to copy for
    /// each event.
    const HOSTS: bool = false;

    /// The parameters, with their defaults.
    fn parameters() -> Vec<Parameter>;
    /// Parses and checks the parameters, then computes the tables.
    fn build(parameters: &Parameters) -> Result<Self>;
    /// Each parameter's value, from whose text form this model can be built again.
    fn values(&self) -> Vec<(&'static str, serde_json::Value)>;

    /// The entities and their neighbours.
    fn topology(&self) -> Result<Topology<Self::Edge>>;
    /// The sampling, unless a run chooses another.
    fn sampling(&self) -> Sampling;
    /// How long a run is, unless it says otherwise.
    fn until(&self) -> f64;
    /// The least delay of what the handler sends.
    fn lookahead(&self, handler: HandlerId) -> f64;
    /// The bound on a Poisson handler's rate.
    fn bound(&self, handler: HandlerId) -> Option<f64>;
    /// The width of a histogram's bins; for shares, the number of categories.
    fn bin_width(&self, output: usize) -> f64;
    /// The names of the row of sums that is declared under `name`.
    fn labels(&self, name: &str) -> Option<Vec<String>>;

    /// The kind of the entity with this number.
    fn kind_at(&self, id: EntityId) -> usize;
    /// The entity's initial state, which is of kind `kind_at(birth.id())`.
    fn create(birth: &mut Birth<'_, Self>) -> Self::State;
    /// The state's index into [`KINDS`](Self::KINDS).
    fn kind(state: &Self::State) -> usize;

    /// Runs a start, timer, Poisson or change handler.
    fn handle(handler: usize, state: &mut Self::State, scope: &mut Scope<'_, Self>);
    /// The handler that a message is for.
    fn receiver(message: &Self::Message) -> HandlerId;
    /// Whether the message's guard, if it has one, lets it in.
    fn accepts(&self, message: &Self::Message, state: &Self::State) -> bool;
    /// Runs a message handler.
    fn receive(message: Self::Message, state: &mut Self::State, scope: &mut Scope<'_, Self>);
    /// The rate of a Poisson handler; for a clock on each edge, along [`Sight::subject`].
    fn rate(handler: usize, state: &Self::State, sight: &Sight<'_, Self>) -> f64;
    /// False if a Poisson handler's rate is zero until the entity's own state changes.
    fn is_enabled(handler: usize, state: &Self::State, model: &Self) -> bool;
    /// How many edges far a rate that reads beyond the neighbours can see, until the entity's own
    /// state changes. It may be too many.
    fn rate_reach(handler: usize, state: &Self::State, sight: &Sight<'_, Self>) -> u8;
    /// The rate at a time, for one that reads the time.
    fn rate_at(handler: usize, state: &Self::State, sight: &Sight<'_, Self>, time: f64) -> f64;
    /// What bounds such a rate over the stretch that holds `time`.
    fn envelope(
        handler: usize,
        state: &Self::State,
        sight: &Sight<'_, Self>,
        time: f64,
    ) -> Envelope;

    /// Adds the entity's terms to the scanned observables.
    fn observe(state: &Self::State, sight: &Sight<'_, Self>, time: f64, scan: &mut Scan<'_>);
    /// Computes a derived observable.
    fn derive(&self, output: usize, sample: &Sample) -> f64;
    /// Whether the model's own stop condition holds.
    fn stops(&self, sample: &Sample) -> bool;
    /// Draws the entity.
    fn draw(state: &Self::State, sight: &Sight<'_, Self>, time: f64, canvas: &mut Canvas);
    /// Adds the entity's objects to a snapshot.
    fn objects(state: &Self::State, sight: &Sight<'_, Self>, time: f64, frame: &mut Frame);

    /// A clone of the state.
    fn duplicate(state: &Self::State) -> Self::State;
    /// The same with an empty table, for [`track`](Self::track) to save into.
    fn duplicate_fields(state: &Self::State) -> Self::State;
    /// Saves what an event changes of a state in `saved`, which is of the same kind, or undoes that.
    fn track(state: &mut Self::State, saved: &mut Self::State, tracking: Tracking);
    /// Visits the name and the wait of each of the entity's processes.
    fn each_process(state: &Self::State, visit: &mut dyn FnMut(&'static str, &'static str));
    /// `clone_from`, field by field, so that saving a state reuses its allocations.
    fn copy(from: &Self::State, into: &mut Self::State);
    /// Reads the fields of a state of the same kind from the front of postcard `bytes`. False if it cannot.
    fn read_over(into: &mut Self::State, bytes: &mut &[u8]) -> bool;
    /// A clone of the shared fields.
    fn shared(state: &Self::State) -> Self::Shared;
    /// The same, into old ones of the same kind.
    fn copy_shared(state: &Self::State, into: &mut Self::Shared);
    /// [`read_over`](Self::read_over) for shared fields.
    fn read_shared(into: &mut Self::Shared, bytes: &mut &[u8]) -> bool;
    /// The kind whose fields these are.
    fn shared_kind(shared: &Self::Shared) -> usize;
    /// Swaps the shared fields with those in `shared`, which is of the same kind.
    fn swap_shared(state: &mut Self::State, shared: &mut Self::Shared);
    /// The digest of a shared field.
    fn digest_field(state: &Self::State, field: usize) -> u64;
    /// Visits what the state keeps on the heap, as far as its fields' types show.
    fn blocks(state: &Self::State, visit: &mut impl FnMut(Block));
    /// Writes every field, under its name where the format has names.
    fn store<S: Serializer>(state: &Self::State, serializer: S) -> Result<S::Ok, S::Error>;
    /// Reads what [`store`](Self::store) wrote.
    fn load<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self::State, D::Error>;
    /// For each kind, the types that it saves.
    fn probes() -> Vec<Probes>;
    /// Says what in the state would not be read back from a checkpoint as it is.
    fn check_state(state: &Self::State) -> Result<(), String>;
    /// The same for a message.
    fn check_message(message: &Self::Message) -> Result<(), String>;
}
