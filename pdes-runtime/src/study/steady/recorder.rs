//! Gathers one run's blocks as it goes, in a memory that does not grow.

use super::columns::{Columns, Statistic};
use super::schedule::{Due, MOST_BLOCKS, Schedule};
use super::series::{Analysis, Series};
use super::window::{Ratio, Window};
use super::{Contribution, Steady};
use crate::error::refuse;
use crate::study::moments::Moments;
use crate::{AnySimulation, Error, ErrorKind, Result, Sample};
use serde::{Deserialize, Serialize};

/// The events between probes of a small model. Those that scan nothing need probes only for the
/// correlation time.
const CELL_EVENTS: f64 = 256.0;
const CELL_EVENTS_WITHOUT_SCANS: f64 = 1024.0;
/// Precision is judged each time this many blocks have been added. Looking more often would stop
/// more runs at a moment when their error happens to look small.
const BLOCKS_BETWEEN_LOOKS: usize = MOST_BLOCKS / 8;

pub(in crate::study) struct Recorder {
    columns: Columns,
    state: State,
}

/// What a checkpoint keeps.
#[derive(Serialize, Deserialize)]
struct State {
    layout: Vec<(String, Statistic)>,
    schedule: Schedule,
    blocks: Vec<Window>,
    /// The probes of the block under way.
    open: Window,
    /// What the handlers had added when it began.
    accrued: Window,
    /// The time for which a scan counts once in a histogram, whose counts are whole.
    tick: f64,
    /// The scatter of each column's values at the probes.
    scatter: Vec<Moments>,
    /// The mean time between probes.
    spacing: Moments,
    /// The time and the values of the last probe, for the rates of tallies.
    last: (f64, Vec<f64>),
}

impl Recorder {
    pub(in crate::study) fn new(simulation: &AnySimulation, warmup: f64, until: f64) -> Self {
        let (columns, plan) = (Columns::new(simulation.shared_blueprint()), simulation.plan());
        // A scan costs about as much for each entity as an event does.
        let least = if columns.has_scans() { CELL_EVENTS } else { CELL_EVENTS_WITHOUT_SCANS };
        let cell_events = least.max(plan.shape.entities().into());
        let usual = simulation.default_until();
        let schedule = Schedule::new(warmup, until, usual, plan.setup.seed, cell_events);
        let span = if until.is_finite() { until - warmup } else { 0.0 };
        let state = State {
            layout: columns.names().map(str::to_owned).zip(columns.statistics.clone()).collect(),
            tick: (schedule.block_length / 1024.0).max(span / f64::from(u32::MAX)),
            schedule,
            blocks: Vec::new(),
            open: columns.empty(),
            accrued: columns.empty(),
            scatter: vec![Moments::default(); columns.statistics.len()],
            spacing: Moments::default(),
            last: (0.0, vec![0.0; columns.statistics.len()]),
        };
        Self { columns, state }
    }

    /// Goes on from the bytes of a [`state`](Self::state).
    pub(in crate::study) fn resume(simulation: &AnySimulation, saved: &[u8]) -> Result<Self> {
        let columns = Columns::new(simulation.shared_blueprint());
        let malformed = || Error::new(ErrorKind::Checkpoint, "the saved averages are malformed");
        let state: State = postcard::from_bytes(saved).map_err(|_| malformed())?;
        let layout = state.layout.iter().map(|(name, statistic)| (name.as_str(), statistic));
        if !layout.eq(columns.names().zip(&columns.statistics)) {
            return refuse(
                "the model's observables have changed, so the saved averages cannot go on; give \
                 a new warm-up, no earlier than the checkpoint",
            );
        }
        let (empty, count) = (columns.empty(), columns.statistics.len());
        let is_whole =
            state.blocks.iter().chain([&state.open, &state.accrued]).all(|it| it.matches(&empty))
                && [state.scatter.len(), state.last.1.len()] == [count; 2]
                && state.blocks.len() == state.schedule.block
                && state.schedule.is_possible_at(simulation.time());
        is_whole.then_some(Self { columns, state }).ok_or_else(malformed)
    }

    pub(in crate::study) fn state(&self) -> &impl Serialize {
        &self.state
    }

    pub(in crate::study) fn warmup(&self) -> f64 {
        self.state.schedule.warmup
    }

    /// The time at which the run must next stop and call [`look`](Self::look).
    pub(in crate::study) fn next_time(&self) -> f64 {
        self.state.schedule.next().0
    }

    /// That time and those after it, as far as they are known: up to the end of the block.
    pub(in crate::study) fn upcoming(&self) -> impl Iterator<Item = f64> {
        let schedule = &self.state.schedule;
        schedule.left().map(|probe| schedule.due(probe).0)
    }

    pub(in crate::study) fn block_end(&self) -> f64 {
        self.state.schedule.due(*self.state.schedule.left().end()).0
    }

    /// Takes whatever is due now. Returns whether this is a time to judge the precision.
    pub(in crate::study) fn look(&mut self, simulation: &mut AnySimulation) -> Result<bool> {
        let (now, mut is_milestone) = (simulation.time(), false);
        while let (time, due) = self.state.schedule.next()
            && time <= now
        {
            let sample = simulation.sample()?;
            if due == Due::Probe {
                self.probe(&sample);
            } else {
                self.pass_boundary(&sample, simulation.events());
                let blocks = self.state.blocks.len();
                is_milestone |=
                    blocks >= MOST_BLOCKS / 2 && blocks.is_multiple_of(BLOCKS_BETWEEN_LOOKS);
            }
        }
        Ok(is_milestone)
    }

    fn probe(&mut self, sample: &Sample) {
        let State { schedule, open, scatter, spacing, last: (then, before), tick, .. } =
            &mut self.state;
        let (cell, elapsed) = (schedule.cell_length(), sample.time() - *then);
        let copies = (cell / *tick).round().max(1.0);
        for (column, (_, value)) in sample.all().enumerate() {
            let increase = value - std::mem::replace(&mut before[column], value);
            let weight = match self.columns.statistics[column] {
                Statistic::Scanned => cell,
                Statistic::Terms(index) => {
                    let histogram = &sample.histograms[index].1;
                    open.histograms[index].merge_times(histogram, copies as u64);
                    cell * histogram.count() as f64
                }
                Statistic::Level(_) => {
                    scatter[column].add_weighted(value, cell);
                    continue;
                }
                Statistic::Rate => {
                    scatter[column].add_weighted(increase / elapsed, elapsed);
                    continue;
                }
                Statistic::Values(_) | Statistic::Derived => continue,
            };
            open.ratios[column].add(Ratio { sum: value * weight, weight });
            scatter[column].add_weighted(value, weight);
        }
        open.scans += copies;
        spacing.add_weighted(cell, cell);
        *then = sample.time();
        schedule.pass_probe();
    }

    fn pass_boundary(&mut self, sample: &Sample, events: u64) {
        let (accrued, state) = (self.columns.accrued(sample), &mut self.state);
        if state.schedule.has_begun() {
            let mut block = std::mem::replace(&mut state.open, self.columns.empty());
            block.add(&accrued.minus(&state.accrued));
            state.blocks.push(block);
        } else {
            state.last = (sample.time(), sample.all().map(|(_, value)| value).collect());
        }
        state.accrued = accrued;
        if state.schedule.pass_boundary(sample.time(), events) {
            state.blocks = state.blocks.chunks(2).map(|pair| self.columns.sum(pair)).collect();
        }
    }

    /// The blocks up to a sample of the present, of which the last may be short.
    fn blocks(&self, now: &Sample) -> Vec<Window> {
        let State { schedule, blocks, open, accrued, .. } = &self.state;
        let is_under_way = schedule.has_begun() && now.time() > accrued.length;
        let rest = is_under_way
            .then(|| self.columns.sum([open, &self.columns.accrued(now).minus(accrued)]));
        blocks.iter().cloned().chain(rest).collect()
    }

    /// The estimates from this run alone; `None` if it has not passed the warm-up.
    pub(in crate::study) fn analyze(&self, now: &Sample) -> Option<(Steady, Analysis)> {
        let (blocks, State { scatter, spacing, .. }) = (self.blocks(now), &self.state);
        blocks.first()?;
        let total = self.columns.sum(&blocks);
        let analysis =
            Series::new(&self.columns, &blocks, &total, scatter, spacing.mean()).analyze();
        let histograms = self.columns.histograms(&total, total.length);
        let averages = analysis.averages();
        Some((Steady { warmup: self.warmup(), averages, histograms }, analysis))
    }

    /// This run's part in the estimates of an ensemble.
    pub(in crate::study) fn contribution(&self, now: &Sample) -> Contribution {
        let blocks = self.blocks(now);
        let (first, window) =
            (self.columns.sum(&blocks[..blocks.len() / 4]), self.columns.sum(&blocks));
        let pairs = first.ratios.iter().zip(&window.ratios);
        let trends = pairs.map(|(first, all)| first.mean() - all.minus(*first).mean()).collect();
        Contribution { means: self.columns.means(&window, window.length), window, trends }
    }
}
