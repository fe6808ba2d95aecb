//! SIR on timed contacts. An infected node looks ahead along its edges, and
//! only a contact that passes the infection on is an event.

use super::source::Source;
use pdes_runtime::{input::Contacts, math, prelude::*};
use std::ops::Range;
use std::path::{Path, PathBuf};

/// An SIR epidemic on a record of who met whom, and when.
#[derive(Model)]
#[model(name = "epidemic", entities(Person), edge = Range<usize>, speculation_safe)]
#[model(topology = self.diary.pairs.clone(), until = self.diary.last.floor() + 1.0)]
pub struct TimedEpidemic {
    /// A file of timed contacts, in place of `graph`: a time and two nodes on each line.
    #[param]
    contacts: Option<PathBuf>,
    /// With `contacts`: the chance that a contact with an infected node infects.
    #[param(default = 0.5, range = 0.0..=1.0)]
    transmission: f64,
    /// With `contacts`: the time in the file that is time 0. Earlier contacts are left out.
    #[param]
    start: Option<f64>,
    #[param(default = false)]
    directed: bool,
    #[param(default = 0.1, range = 0.0..)]
    recovery: f64,
    #[param]
    source: Option<String>,
    #[table(Diary::read(self.contacts.as_deref(), self.start, self.directed, self.source.as_deref())?)]
    diary: Diary,
    /// The contacts that fail before one infects are the whole part of an exponential of this mean.
    #[table(1.0 / math::log1p(-self.transmission).abs())]
    misses: f64,
}

/// The contacts, which are the same for every seed.
struct Diary {
    /// An edge to each node that a node can infect, with their contacts as a range of `times`.
    pairs: Topology<Range<usize>>,
    /// In order within each pair.
    times: Vec<f64>,
    last: f64,
    /// Less than any gap between two different times.
    lookahead: f64,
    source: Source,
}

impl Diary {
    fn read(
        file: Option<&Path>,
        start: Option<f64>,
        directed: bool,
        source: Option<&str>,
    ) -> Result<Self> {
        let file = file.ok_or_else(|| Error::parameter("contacts", "it must name a file"))?;
        let Contacts { network, mut times, .. } = Contacts::read(file)?;
        let start = origin(&times, start)?;
        times.iter_mut().for_each(|time| *time -= start);
        let mut contacts = super::sorted_arcs(&network, directed, &times);
        contacts.retain(|&(_, time)| time >= 0.0);

        let (mut pairs, mut end) = (Graph::new(network.nodes()), 0);
        for meetings in contacts.chunk_by(|a, b| a.0 == b.0) {
            let (from, to) = meetings[0].0;
            end += meetings.len();
            pairs.arc(from, to, end - meetings.len()..end, 0.0);
        }
        times.sort_unstable_by(f64::total_cmp);
        let gaps = times.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap > 0.0);
        Ok(Self {
            pairs: pairs.into(),
            times: contacts.into_iter().map(|(_, time)| time).collect(),
            last: times.last().copied().unwrap_or_default(),
            lookahead: gaps.reduce(f64::min).unwrap_or_default() / 2.0,
            source: Source::new(source, network.nodes(), |name| network.find(name))?,
        })
    }
}

/// The time in the file at which the run starts.
fn origin(times: &[f64], start: Option<f64>) -> Result<f64> {
    /// Later times are surely dates, long before which the source would recover.
    const EARLIEST_DATE: f64 = 1e8;
    let first = times.iter().copied().fold(f64::INFINITY, f64::min);
    match start {
        None if (0.0..EARLIEST_DATE).contains(&first) => Ok(0.0),
        Some(start) if times.iter().any(|&time| time >= start) => Ok(start),
        Some(_) => Err(Error::parameter("start", "it is after the last contact")),
        None => {
            let reason =
                format!("the contacts begin at {first}; give the time when the outbreak does");
            Err(Error::parameter("start", reason))
        }
    }
}

#[derive(Clone, Data)]
struct Infection;

#[derive(Entity)]
#[entity(model = TimedEpidemic, setup = model.diary.source.pick(rng))]
struct Person {
    #[init(id != *setup)]
    #[observe(sum)]
    susceptible: bool,
    #[init(id == *setup)]
    #[observe(sum)]
    infected: bool,
    #[observe(sum)]
    recovered: bool,
}

// ANCHOR: handlers
#[handlers]
impl Person {
    #[start(calls(spread))]
    fn start(&self, cx: &mut Context<Self>) {
        if self.infected {
            self.spread(cx, 0.0);
        }
    }

    #[message(writes(susceptible, infected), calls(spread), lookahead = model.diary.lookahead)]
    fn catch(&mut self, cx: &mut Context<Self>, _: Infection) {
        if self.susceptible {
            (self.susceptible, self.infected) = (false, true);
            self.spread(cx, cx.now().next_up());
        }
    }

    #[timer(writes(infected, recovered))]
    fn recover(&mut self) {
        (self.infected, self.recovered) = (false, true);
    }

    /// Draws the time of recovery, and for each neighbour the first contact until then that infects.
    #[helper(sends(Infection))]
    fn spread(&self, cx: &mut Context<Self>, earliest: f64) {
        let model = cx.model();
        let recovery = cx.now() + cx.rng().exponential(1.0 / model.recovery.abs());
        cx.set_timer_at(Self::RECOVER, recovery);
        for neighbor in cx.neighbors() {
            let times = &model.diary.times[neighbor.edge().clone()];
            let ahead = &times[times.partition_point(|&time| time < earliest)..];
            let infecting = ahead.get(cx.rng().exponential(model.misses) as usize);
            if let Some(&time) = infecting.filter(|&&time| time < recovery) {
                cx.send_at(neighbor, time, Infection);
            }
        }
    }
}
// ANCHOR_END: handlers
