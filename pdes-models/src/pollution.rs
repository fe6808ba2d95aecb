//! A continuous model in discrete steps: timers, priorities, and a lookahead of one step.

use pdes_runtime::{math::pow, prelude::*};
use std::f64::consts::PI;

/// A puff of pollutant drifts and spreads on a periodic 3D grid of unit cells.
#[derive(Model)]
#[model(entities(Cell), topology = Topology::torus([self.size; 3]), until = 12.0, speculation_safe)]
pub struct Pollution {
    /// Cells along each side.
    #[param(default = 40, range = 1..)]
    size: u32,
    /// The wind along x, y and z, in cells per unit time. Axes left out are calm.
    #[param(default = [0.4, 0.2, 0.0])]
    wind: Vec<f64>,
    /// The diffusivity, in square cells per unit time.
    #[param(default = 0.25, range = 0.0..)]
    diffusivity: f64,
    /// The time step.
    #[param(default = 0.25, above = 0.0)]
    step: f64,
    #[table(Split::new(&self.wind, self.diffusivity, self.step)?)]
    split: Split,
    /// The variance of the puff along an axis, as a mean over the three.
    #[output(value = (sample["square"] - squared(CENTRE.map(|name| sample[name]))) / 3.0)]
    variance: Derived,
}

const CENTRE: [&str; 3] = ["centre_x", "centre_y", "centre_z"];

fn squared(vector: [f64; 3]) -> f64 {
    vector.iter().map(|component| component * component).sum()
}

/// Where a cell's pollutant goes in one step.
struct Split {
    stays: f64,
    /// The fraction that takes each edge: −x, +x, −y, +y, −z, +z.
    leaves: [f64; 6],
}

impl Split {
    /// The fractions that give each step the mean and variance of the continuous equation.
    fn new(wind: &[f64], diffusivity: f64, step: f64) -> Result<Self> {
        if wind.len() > 3 {
            let reason = format!("has {} components, but there are three axes", wind.len());
            return Err(Error::parameter("wind", reason));
        }
        let leaves: [f64; 6] = std::array::from_fn(|edge| {
            let speed = wind.get(edge / 2).copied().unwrap_or(0.0);
            let drift = if edge % 2 == 0 { -speed * step } else { speed * step };
            diffusivity * step + drift * (drift + 1.0) / 2.0
        });
        let stays = 1.0 - leaves.iter().sum::<f64>();
        if stays.is_nan() || stays < 0.0 {
            let reason = "is too long: a cell would lose more than it holds in one step";
            return Err(Error::parameter("step", reason));
        }
        if leaves.iter().any(|&fraction| fraction < 0.0) {
            let enough = wind.iter().map(|speed| speed.abs() / 2.0).fold(0.0, f64::max);
            let reason = format!(
                "is so low for this `wind` that concentrations would go negative; {enough} is enough"
            );
            return Err(Error::parameter("diffusivity", reason));
        }
        Ok(Self { stays, leaves })
    }
}

impl Pollution {
    /// How far a cell lies from the middle one, where the puff starts.
    fn offset(&self, position: [u32; 3]) -> [f64; 3] {
        position.map(|coordinate| f64::from(coordinate) - f64::from(self.size / 2))
    }
}

/// Pollutant on its way to a neighbour.
#[derive(Clone, Data)]
struct Parcel(f64);

// ANCHOR: handlers
#[derive(Entity)]
#[entity(model = Pollution)]
struct Cell {
    /// The mass of pollutant.
    #[init(f64::from(model.offset(position) == [0.0; 3]))]
    #[observe(sum)]
    mass: f64,
    arrived: f64,
}

#[handlers]
impl Cell {
    /// Cells change halfway through each step, so that no rounding of the time can move a change
    /// across a sample at a whole step.
    #[start(calls(emit), lookahead = model.step / 2.0)]
    fn start(&self, cx: &mut Context<Self>) {
        self.emit(cx, cx.model().step / 2.0);
    }

    /// Parcels arrive just as the cell changes, and must go first.
    #[message(writes(arrived), priority = 1)]
    fn receive(&mut self, parcel: Parcel) {
        self.arrived += parcel.0;
    }

    #[timer(writes(mass, arrived), calls(emit), lookahead = model.step)]
    fn advance(&mut self, cx: &mut Context<Self>) {
        self.mass = self.mass * cx.model().split.stays + self.arrived;
        self.arrived = 0.0;
        self.emit(cx, cx.model().step);
    }

    #[helper(sends(Parcel))]
    fn emit(&self, cx: &mut Context<Self>, delay: f64) {
        for (neighbor, fraction) in cx.neighbors().zip(cx.model().split.leaves) {
            if self.mass * fraction > 0.0 {
                cx.send(neighbor, delay, Parcel(self.mass * fraction));
            }
        }
        cx.set_timer(Self::ADVANCE, delay);
    }

    /// The mass in the fullest cell.
    #[observe(max)]
    fn peak(&self) -> f64 {
        self.mass
    }

    /// How far the centre of mass has moved along x.
    #[observe(sum)]
    fn centre_x(&self, cx: &View<Self>) -> f64 {
        self.mass * cx.model().offset(cx.position())[0]
    }

    /// How far the centre of mass has moved along y.
    #[observe(sum)]
    fn centre_y(&self, cx: &View<Self>) -> f64 {
        self.mass * cx.model().offset(cx.position())[1]
    }

    /// How far the centre of mass has moved along z.
    #[observe(sum)]
    fn centre_z(&self, cx: &View<Self>) -> f64 {
        self.mass * cx.model().offset(cx.position())[2]
    }

    #[observe(sum, hidden)]
    fn square(&self, cx: &View<Self>) -> f64 {
        self.mass * squared(cx.model().offset(cx.position()))
    }

    /// The level at which the puff started, coloured up to the peak of a Gaussian of its age.
    #[draw]
    fn draw(&self, cx: &View<Self>, canvas: &mut Canvas) {
        let (model, [x, y, z]) = (cx.model(), cx.position());
        if z == model.size / 2 {
            let peak = pow(4.0 * PI * model.diffusivity * cx.now(), -1.5).min(1.0);
            canvas.cell(x, y, Color::ramp(self.mass / peak));
        }
    }
}
// ANCHOR_END: handlers
