//! What a station hears, and how it ranks its channels.

use pdes_runtime::motion::Vector;
use pdes_runtime::prelude::*;
use pdes_runtime::smallvec::SmallVec;

/// A station hears no mobile beyond this distance, so the adjacent cells hold all that it can hear.
const HORIZON: f64 = 1.5;
/// Power stops growing this close to a station.
const NEAR_FIELD: f64 = 0.01;

#[derive(Clone, Copy, PartialEq, Eq, Data)]
pub(super) struct Channel(pub(super) u16);

/// The power received from a mobile `offset` away, which falls as the fourth power of distance.
pub(super) fn power(offset: Vector) -> f64 {
    let squared = offset.squared().max(NEAR_FIELD * NEAR_FIELD);
    if squared < HORIZON * HORIZON { 1.0 / (squared * squared) } else { 0.0 }
}

/// The power that a station receives on each channel from the mobiles of other cells.
pub(super) struct Interference(SmallVec<[f64; 128]>);

impl Interference {
    pub(super) fn silent(channels: u16) -> Self {
        Self(SmallVec::from_elem(0.0, channels.into()))
    }

    pub(super) fn add(&mut self, channel: Channel, power: f64) {
        self.0[usize::from(channel.0)] += power;
    }

    pub(super) fn on(&self, channel: Channel) -> f64 {
        self.0[usize::from(channel.0)]
    }
}

/// A station's channels with the interference that it expects on each, least first.
#[derive(Clone, Data)]
pub(super) struct Ranking(SmallVec<[(Channel, f32); 64]>);

impl Ranking {
    pub(super) fn new(channels: impl Iterator<Item = u16>) -> Self {
        Self(channels.map(|number| (Channel(number), 0.0)).collect())
    }

    pub(super) fn channels(&self) -> impl Iterator<Item = Channel> {
        self.0.iter().map(|&(channel, _)| channel)
    }

    /// Moves each expectation towards what is heard, and sorts the channels again.
    pub(super) fn learn(&mut self, heard: &Interference, weight: f64) {
        for (channel, expected) in &mut self.0 {
            *expected += (weight * (heard.on(*channel) - f64::from(*expected))) as f32;
        }
        self.0.sort_by(|a, b| a.1.total_cmp(&b.1));
    }

    /// The share of its first `count` channels that are among the other's first `count`.
    pub(super) fn overlap(&self, other: &Self, count: usize) -> f64 {
        let is_shared = |channel: &Channel| other.channels().take(count).any(|c| c == *channel);
        self.channels().take(count).filter(is_shared).count() as f64 / count as f64
    }
}
