//! A cellular network whose stations have fixed channels, or negotiate them by Flexchan.
//!
//! Each station serves the unit square around it, and a call lasts one unit of time on average.

mod mobile;
mod radio;
mod station;

use pdes_runtime::motion::{Sectors, Vector};
use pdes_runtime::prelude::*;
use station::Station;

/// Moving callers, hand-offs, and channels that are fixed or reordered by measured interference.
#[derive(Model)]
#[model(
    entities(Station), check = self.check(),
    topology = Topology::grid(self.cells.counts()).with_diagonals(),
    speculation_safe
)]
pub struct Wireless {
    /// Base stations, in as square a grid as their number allows.
    #[param(default = 100, range = 1..)]
    stations: u32,
    /// The offered load in erlangs: the mean number of mobiles on a call, if none were refused.
    #[param(default = 1000.0, range = 0.0..)]
    mobiles: f64,
    /// Channels in the whole system.
    #[param(default = 48, range = 1..=1024)]
    channels: u16,
    /// Which channels a station may use, and in what order.
    #[param(default = Policy::Flexchan)]
    policy: Policy,
    /// The speed of a mobile, in cells for each unit of time.
    #[param(default = 0.2, range = 0.0..=1e6)]
    speed: f64,
    /// The mean time for which a mobile goes straight.
    #[param(default = 1.0, range = 1e-6..)]
    leg: f64,
    /// How often a refused mobile tries again before it gives up.
    #[param(default = 2)]
    retries: u16,
    /// The mean time between its tries.
    #[param(default = 0.05, above = 0.0)]
    pause: f64,
    /// The least ratio of signal to interference for a call, in decibels.
    #[param(default = 13.0, range = -100.0..=100.0)]
    threshold: f64,
    /// The time between a station's measurements of interference.
    #[param(default = 0.1, range = 1e-6..)]
    interval: f64,
    /// The time over which a station averages them.
    #[param(default = 10.0, above = 0.0)]
    memory: f64,
    #[table(cells(self.stations))]
    cells: Sectors,
    /// The threshold as a ratio of powers.
    #[table(pdes_runtime::math::exp10(self.threshold / 10.0))]
    least_ratio: f64,
    /// The weight of a new measurement in the average.
    #[table(-pdes_runtime::math::expm1(-self.interval / self.memory))]
    weight: f64,
    /// New calls.
    #[output]
    offered: Tally,
    /// New calls that were refused at their first try.
    #[output]
    blocked: Tally,
    /// Those of them that were refused at every try.
    #[output]
    abandoned: Tally,
    /// Calls cut off by a failed hand-off or by interference.
    #[output]
    dropped: Tally,
    /// Calls that their users ended.
    #[output]
    completed: Tally,
    /// Calls that crossed into another cell.
    #[output]
    handoffs: Tally,
    /// Calls that interference drove to another channel.
    #[output]
    switched: Tally,
    /// Mobiles that are waiting to try again, kept up at every event.
    #[output]
    trying: Gauge,
    /// The share of new calls that were blocked.
    #[output(value = sample["blocked"] / sample["offered"].max(1.0))]
    blocking: Derived,
    /// The share of new calls that were dropped.
    #[output(value = sample["dropped"] / sample["offered"].max(1.0))]
    dropping: Derived,
}

#[derive(Clone, Copy, PartialEq, Choice)]
enum Policy {
    /// Each station has a share of the channels that no adjacent station has.
    Fixed,
    /// Each station may use any channel, and prefers those on which it has heard least.
    Flexchan,
}

/// Unit squares, in the rectangle that is nearest to a square.
///
/// They are periodic only so that the outermost have outer sides, from which mobiles rebound.
fn cells(stations: u32) -> Sectors {
    let rows = (1..=stations.isqrt()).rfind(|&rows| stations.is_multiple_of(rows)).unwrap_or(1);
    Sectors::periodic([f64::from(stations / rows), f64::from(rows)], 1.0)
}

/// Where the station of a cell stands.
fn mast(place: [u32; 3]) -> Vector {
    Vector::new(f64::from(place[0]) + 0.5, f64::from(place[1]) + 0.5)
}

impl Wireless {
    /// Into how many shares a fixed plan splits the channels: its pattern repeats every two cells.
    fn shares(&self) -> u16 {
        self.cells.counts().iter().map(|&count| count.min(2) as u16).product()
    }

    fn may_use(&self, place: [u32; 3], channel: u16) -> bool {
        let share = place[0] % 2 + 2 * (place[1] % 2);
        self.policy == Policy::Flexchan || u32::from(channel % self.shares()) == share
    }

    fn check(&self) -> Result<()> {
        let (channels, shares) = (self.channels, self.shares());
        if self.policy == Policy::Fixed && channels < shares {
            let reason = format!("a fixed plan needs at least {shares}, and there are {channels}");
            return Err(Error::parameter("channels", reason));
        }
        let rankings = f64::from(self.stations) * f64::from(channels) * 8.0;
        pdes_runtime::ensure_memory("parameter `stations`", rankings)?;
        let present = self.mobiles * (1.0 + f64::from(self.retries) * self.pause.min(1.0));
        pdes_runtime::ensure_memory("parameter `mobiles`", present * 64.0)
    }
}
