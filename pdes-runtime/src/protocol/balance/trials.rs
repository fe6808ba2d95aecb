//! Finds by trying both whether the workers are faster than one of them alone.
//!
//! That depends on how often events conflict, and on how far apart the cores are. Neither can be
//! read off a model, and both change during a run.

/// A way of running is judged on at least this many seconds.
const SAMPLE_SECONDS: f64 = 0.003;
/// The next trial waits for so many times what the last one lost. Each that fails doubles that, up
/// to the most.
const LEAST_PATIENCE: f64 = 20.0;
const MOST_PATIENCE: f64 = 320.0;
/// What the first trial is expected to lose, apart from its moves.
const GUESSED_LOSS: f64 = 0.0015;
/// A trial comes at once if the rate falls to this share of what the other way last gave. Before
/// the first, that is taken to be half of the best so far.
const SLUMP: f64 = 0.8;
/// Alone, a worker needs no less than this share of the time that they all spend on lasting events.
const LEAST_WORK: f64 = 0.25;

/// What all the workers did in some legs.
#[derive(Clone, Copy, Default)]
pub(super) struct Sample {
    pub(super) seconds: f64,
    pub(super) busy: f64,
    pub(super) events: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    Stay,
    /// From all the workers to one, or back.
    Switch,
}

/// Events a second.
#[derive(Clone, Copy)]
enum Rival {
    Guessed(f64),
    Timed(f64),
}

pub(super) struct Trials {
    sample: Sample,
    /// During a trial, the events a second before it.
    incumbent: Option<f64>,
    /// What the worse way gave in the last trial; before the first, only a guess.
    rival: Rival,
    /// The seconds since the last trial, and those that the worse way lost in it.
    rested: f64,
    loss: f64,
    patience: f64,
}

impl Default for Trials {
    fn default() -> Self {
        let (sample, patience) = (Sample::default(), LEAST_PATIENCE);
        Self {
            sample,
            incumbent: None,
            rival: Rival::Guessed(0.0),
            rested: 0.0,
            loss: GUESSED_LOSS,
            patience,
        }
    }
}

impl Trials {
    /// Takes a leg, and the seconds that a switch costs.
    pub(super) fn judge(&mut self, leg: Sample, price: f64) -> Verdict {
        self.sample.seconds += leg.seconds;
        self.sample.busy += leg.busy;
        self.sample.events += leg.events;
        if self.sample.seconds < SAMPLE_SECONDS || self.sample.events == 0.0 {
            return Verdict::Stay;
        }
        let Sample { seconds, busy, events } = std::mem::take(&mut self.sample);
        let rate = events / seconds;
        let Some(before) = self.incumbent.take() else {
            self.rested += seconds;
            if let Rival::Guessed(guess) = &mut self.rival {
                *guess = guess.max(rate / 2.0);
            }
            let (Rival::Guessed(rival) | Rival::Timed(rival)) = self.rival;
            let is_due =
                rate < SLUMP * rival || self.rested > self.patience * (self.loss + 2.0 * price);
            self.incumbent = (is_due && LEAST_WORK * busy < seconds).then_some(rate);
            return if self.incumbent.is_some() { Verdict::Switch } else { Verdict::Stay };
        };
        let gap = 1.0 - rate.min(before) / rate.max(before);
        self.rival = Rival::Timed(rate.min(before));
        (self.rested, self.loss) = (0.0, gap * seconds);
        if rate > before {
            self.patience = LEAST_PATIENCE;
            return Verdict::Stay;
        }
        self.patience = (2.0 * self.patience).min(MOST_PATIENCE);
        Verdict::Switch
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LEGS: usize = 2000;
    const LEG_SECONDS: f64 = 0.004;
    const PRICE: f64 = 3e-4;

    /// The time of a run over that of one that always chose best, and its switches. One worker does
    /// a leg in `LEG_SECONDS`, and all of them are `speed_up` times as fast.
    fn regret(workers: f64, speed_up: impl Fn(usize) -> f64) -> (f64, u32) {
        let (mut trials, mut is_alone) = (Trials::default(), false);
        let (mut taken, mut best, mut switches) = (0.0, 0.0, 0);
        for leg in 0..LEGS {
            let together = LEG_SECONDS / speed_up(leg);
            let (seconds, busy) =
                if is_alone { (LEG_SECONDS, LEG_SECONDS) } else { (together, workers * together) };
            (taken, best) = (taken + seconds, best + together.min(LEG_SECONDS));
            if trials.judge(Sample { seconds, busy, events: 1e4 }, PRICE) == Verdict::Switch {
                (is_alone, taken, switches) = (!is_alone, taken + PRICE, switches + 1);
            }
        }
        (taken / best, switches)
    }

    #[test]
    fn trials_cost_little_whichever_way_is_better() {
        for speed_up in [0.3, 0.9, 1.1, 1.9] {
            let (regret, _) = regret(2.0, |_| speed_up);
            assert!(regret < 1.03, "{speed_up}: {regret}");
        }
    }

    #[test]
    fn the_choice_follows_a_change() {
        // Nothing shows that the idle way has become better, so that takes longer.
        for (first, then, most) in [(1.6, 0.4, 1.03), (0.4, 1.6, 1.15)] {
            let (regret, _) = regret(2.0, |leg| if leg < LEGS / 2 { first } else { then });
            assert!(regret < most, "{first} and then {then}: {regret}");
        }
    }

    #[test]
    fn many_busy_workers_are_not_tried_against_one() {
        assert_eq!(regret(16.0, |_| 10.0), (1.0, 0));
    }
}
