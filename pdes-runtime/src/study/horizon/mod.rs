//! The virtual time horizon of the lock-step conservative scheme (Lubachevsky 1989, section 5),
//! and its smoothing by random links (Korniss, Novotny, Guclu, Toroczkai and Rikvold 2003).

mod spectrum;
mod surface;
#[cfg(test)]
mod tests;

use super::moments::Moments;
use super::watch::{Watch, tell, unwatched};
use crate::error::refuse;
use crate::{Error, ErrorKind, Result, ensure_memory};
use serde::Serialize;
use spectrum::Spectrum;
pub use spectrum::StructureFactor;
use surface::Surface;

/// The averaging steps are cut into this many stretches, whose scatter gives the standard errors.
const BATCHES: u64 = 16;
/// The most looks at the shape of the horizon, each of which costs as much as dozens of steps.
const LOOKS: u64 = 4096;

/// A lattice of processors that advance in lock step, each only when no neighbour is behind it.
///
/// ```
/// use pdes_runtime::study::Horizon;
///
/// let report = Horizon::new(1, 100, 5_000).run()?;
/// assert!((report.utilization - 0.248).abs() < 0.005);
/// # Ok::<(), pdes_runtime::Error>(())
/// ```
#[derive(Clone, Debug, Serialize)]
#[must_use]
pub struct Horizon {
    dimensions: u32,
    size: u32,
    steps: u64,
    check: f64,
    linked: f64,
    block: u32,
    seed: u64,
}

/// The steady state of a [`Horizon`]. Each site has one event in a unit of time, on average.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct HorizonReport {
    #[serde(flatten)]
    setup: Horizon,
    /// How many processors share the lattice.
    pub processors: usize,
    /// The share of processors that advance in a step.
    pub utilization: f64,
    /// The standard error of `utilization`.
    pub utilization_error: f64,
    /// The variance of the processors' clocks.
    pub width2: f64,
    /// The standard error of `width2`.
    pub width2_error: f64,
    /// The distance, in processors, over which clocks are alike. `None` if it spans the lattice,
    /// as it does without random links.
    pub correlation_length: Option<f64>,
    /// The power of the horizon's waves along the axes of the lattice.
    pub structure_factor: StructureFactor,
    /// The last clocks along one line of processors, less the mean of all.
    #[serde(skip)]
    pub profile: Vec<f64>,
}

impl Horizon {
    /// A periodic lattice of `size` sites along each of 1 to 3 `dimensions`. It warms up for
    /// `steps` steps, and averages over as many more.
    pub fn new(dimensions: u32, size: u32, steps: u64) -> Self {
        Self { dimensions, size, steps, check: 0.0, linked: 1.0, block: 1, seed: 1 }
    }

    /// The probability, 0 by default, that a processor also waits for its random partner in a step.
    pub fn check(self, check: f64) -> Self {
        Self { check, ..self }
    }

    /// The share of the processors, 1 by default, that are paired with a random partner.
    pub fn linked(self, linked: f64) -> Self {
        Self { linked, ..self }
    }

    /// The sites along each side of a processor's block, 1 by default.
    pub fn block(self, block: u32) -> Self {
        Self { block, ..self }
    }

    /// The seed of the links and the clocks, 1 by default.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Simulates the horizon.
    pub fn run(&self) -> Result<HorizonReport> {
        self.run_watched(&unwatched)
    }

    /// Like [`run`](Self::run), under a watch.
    pub fn run_watched(&self, watch: &Watch) -> Result<HorizonReport> {
        self.validate()?;
        let mut surface = Surface::new(self);
        let mut spectrum = Spectrum::new(surface.side(), self.dimensions);
        let processors = surface.processors();
        let looks = (self.steps / 64).clamp(BATCHES, LOOKS).min(self.steps);
        let mut stretches = (0..looks).map(|look| share(self.steps, looks, look));

        for (look, steps) in stretches.clone().enumerate() {
            surface.advance(steps);
            tell(watch, look as f64 / (2 * looks) as f64)?;
        }
        let (mut utilization, mut width2) = (Moments::default(), Moments::default());
        let (batches, mut done) = (BATCHES.min(looks), looks);
        for batch in 0..batches {
            let (mut advances, mut chances, mut squares, mut terms) = (0.0, 0.0, 0.0, 0.0);
            for steps in stretches.by_ref().take(share(looks, batches, batch) as usize) {
                advances += surface.advance(steps) as f64;
                chances += steps as f64 * processors as f64;
                squares += surface.clocks().iter().map(|clock| clock * clock).sum::<f64>();
                terms += processors as f64;
                spectrum.add(surface.clocks());
                done += 1;
                tell(watch, done as f64 / (2 * looks) as f64)?;
            }
            utilization.add(advances / chances);
            width2.add(squares / terms);
        }

        let structure_factor = spectrum.mean();
        let smoothed = self.check > 0.0 && self.linked > 0.0;
        Ok(HorizonReport {
            setup: self.clone(),
            processors,
            utilization: utilization.mean(),
            utilization_error: utilization.standard_error(),
            width2: width2.mean(),
            width2_error: width2.standard_error(),
            correlation_length: smoothed.then(|| structure_factor.correlation_length()).flatten(),
            structure_factor,
            profile: surface.clocks()[..surface.side()].to_vec(),
        })
    }

    fn validate(&self) -> Result<()> {
        let Self { dimensions, size, steps, check, linked, block, seed: _ } = *self;
        if !(1..=3).contains(&dimensions) {
            return refuse(format!("`dimensions` is {dimensions}, but must be 1, 2 or 3"));
        }
        for (name, value) in [("size", size.into()), ("steps", steps), ("block", block.into())] {
            if value == 0 {
                return refuse(format!("`{name}` must be at least 1"));
            }
        }
        for (name, value) in [("check", check), ("linked", linked)] {
            if !(0.0..=1.0).contains(&value) {
                return refuse(format!("`{name}` is {value}, but must be from 0 to 1"));
            }
        }
        if size % block != 0 {
            return refuse(format!("`block` is {block}, but must divide the size, {size}"));
        }
        let side = f64::from(size / block);
        let processors = side.powi(dimensions as i32);
        ensure_memory("`size`", 24.0 * processors + 256.0 * side)?;
        if processors > f64::from(u32::MAX) {
            let message = format!("`size`: the limit is {} processors", u32::MAX);
            return Err(Error::new(ErrorKind::TooLarge, message));
        }
        Ok(())
    }
}

/// The size of one of `parts` nearly equal parts of `whole`.
fn share(whole: u64, parts: u64, part: u64) -> u64 {
    whole / parts + u64::from(part < whole % parts)
}

#[cfg(feature = "pictures")]
impl HorizonReport {
    /// Draws the last horizon along one line of processors.
    pub fn plot(&self) -> crate::picture::Plot {
        use crate::picture::{Panel, Plot, Series};
        let clocks = Series::line("", (0..).map(f64::from).zip(self.profile.iter().copied()));
        Plot::new("processor")
            .title(format!("Virtual time horizon, check probability {}", self.setup.check))
            .panel(Panel::new("clock − mean").series(clocks))
    }
}
