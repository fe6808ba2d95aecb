//! Where the balls start: at random, or as a file lists them.

use super::Gutter;
use pdes_runtime::input::Table;
use pdes_runtime::motion::Motion;
use pdes_runtime::prelude::*;
use pdes_runtime::{ErrorKind, ensure_memory, rand_distr::StandardNormal};
use std::path::Path;

impl Gutter {
    pub(super) fn count(&self) -> u32 {
        self.listed.as_ref().map_or(self.balls, |listed| listed.len() as u32)
    }

    /// The length that the balls leave empty.
    fn room(&self) -> f64 {
        self.length - f64::from(self.count()) * self.diameter
    }

    pub(super) fn check_room(&self) -> Result<()> {
        let (count, Self { diameter, length, .. }) = (self.count(), self);
        if self.room() <= rounding(self.length) {
            let name = if self.listed.is_some() { "length" } else { "balls" };
            let reason = format!(
                "{count} balls of `diameter` {diameter} have no room to move in a `length` of {length}"
            );
            return Err(Error::parameter(name, reason));
        }
        ensure_memory("parameter `balls`", f64::from(count) * 4.0 * size_of::<Motion>() as f64)
    }

    /// Every ball, from left to right. At random, each arrangement without overlap is as likely.
    pub(super) fn line_up(&self, rng: &mut Random) -> Vec<Motion> {
        self.listed.clone().unwrap_or_else(|| {
            let mut gaps: Vec<f64> = (0..self.balls).map(|_| rng.uniform() * self.room()).collect();
            gaps.sort_by(f64::total_cmp);
            let ball = |(k, gap): (usize, f64)| {
                let x = gap + (k as f64 + 0.5) * self.diameter;
                Motion::new([x, 0.0], [rng.sample(StandardNormal), 0.0], 0.0)
            };
            gaps.into_iter().enumerate().map(ball).collect()
        })
    }
}

/// How far balls that are meant to touch may overlap, when their centres are written as decimals.
fn rounding(length: f64) -> f64 {
    4.0 * f64::EPSILON * length
}

/// The balls of a file, from left to right.
pub(super) fn read(file: &Path, length: f64, diameter: f64) -> Result<Vec<Motion>> {
    let table = Table::read(file, &["x", "v"])?;
    if table.is_empty() {
        let message = format!("{}: there are no balls below the header", file.display());
        return Err(Error::new(ErrorKind::Input, message));
    }
    let mut balls = Vec::with_capacity(table.len());
    for row in table.rows() {
        let (x, v) = (row.number("x")?, row.number("v")?);
        if x.min(length - x) + rounding(length) < diameter / 2.0 {
            return Err(row.error(format!(
                "a ball of `diameter` {diameter} centred at {x} is not between the walls, \
                 at 0 and at `length` {length}"
            )));
        }
        balls.push((x, v, row));
    }
    balls.sort_by(|a, b| a.0.total_cmp(&b.0));
    for ((left, _, first), (right, _, second)) in balls.iter().zip(&balls[1..]) {
        if right - left + rounding(length) < diameter {
            return Err(second.error(format!(
                "the ball at {right} overlaps the one at {left} on line {}; \
                 centres must be `diameter` {diameter} apart",
                first.line()
            )));
        }
    }
    Ok(balls.into_iter().map(|(x, v, _)| Motion::new([x, 0.0], [v, 0.0], 0.0)).collect())
}
