//! Rewriting a handler's body leaves the meaning of everyday Rust as it was.

use pdes_runtime::prelude::*;
use pdes_runtime::rand_distr::Normal;
use pdes_runtime::smallvec::SmallVec;
use std::sync::LazyLock;

#[derive(Model)]
#[model(entities(Cell), topology = Topology::grid([3, 3]).with_diagonals())]
struct Board {
    #[table(Normal::new(0.0, 1.0).unwrap())]
    noise: Normal<f64>,
}

#[derive(Clone, Debug, Default, PartialEq, Data)]
enum Mode {
    #[default]
    Idle,
    Busy {
        until: f64,
    },
}

#[derive(Entity, Default)]
#[entity(model = Board)]
struct Cell {
    #[shared]
    items: SmallVec<[u32; 4]>,
    #[shared]
    height: f64,
    limit: u32,
    pair: (usize, [u32; 2]),
    mode: Mode,
    label: Option<String>,
}

#[handlers]
impl Cell {
    #[helper(writes(items, height))]
    fn tidy(&mut self) -> &str {
        self.items.retain(|item| *item <= self.limit);
        self.items.extend(self.pair.1[self.pair.0..].iter().copied());
        for item in &mut self.items {
            *item += self.limit.pow(2);
        }
        match self.mode {
            Mode::Busy { ref until } => self.height = -*until,
            Mode::Idle => self.height = f64::from(self.limit),
        }
        let Self { limit, .. } = self;
        assert_eq!(format!("{}", self.limit), format!("{limit}"));
        assert!(self.mode != Mode::Idle);
        self.label.as_deref().unwrap_or("none")
    }

    #[timer(writes(neighbors.items), reads(neighbors.height), sends(u32), calls(tidy, settle))]
    fn look_around(&mut self, cx: &mut Context<Self>) {
        let lowest = cx.neighbors().min_by(|a, b| a.height.total_cmp(&b.height));
        let diagonal: Vec<_> = cx.neighbors().rev().filter(|n| n.direction()[1] != 0).collect();
        for n in diagonal.into_iter().chain(lowest).chain(cx.toward([1, -1])) {
            cx.joint(n).items.push(cx.id().0 + cx.rng().random_range(0..cx.entities()));
            cx.send(n, cx.model().noise.sample(cx.rng()).abs(), n.position()[0]);
        }
        self.settle(cx, cx.rng().exponential(cx.now()), cx.now());
        cx.send(cx.id(), 1.0, 7);
        self.tidy();
    }

    #[helper(writes(mode))]
    fn settle(&mut self, cx: &mut Context<Self>, delay: f64, now: f64) {
        self.mode = Mode::Busy { until: now + delay + side(cx.view()) };
    }

    #[helper(writes(height))]
    fn lend_itself(&mut self) -> Option<u32> {
        let limits = [limit(self), any_limit(self), dyn_limit(self), Box::new(self).limit];
        assert!(std::ptr::eq(self, self) && limit(self) == limit(&*self));
        self.height = f64::from(limits.iter().sum::<u32>());
        Vec::from([self]).pop().map(|cell| cell.limit)
    }

    // What a condition takes out need not be declared.
    #[timer]
    fn idle(&mut self, cx: &mut Context<Self>) {
        #[cfg(not(test))]
        {
            self.height = cx.neighbor(0).height;
        }
        cx.set_timer(Self::IDLE, self.height);
    }

    #[message(writes(limit), lookahead = *LEAST)]
    fn take(&mut self, limit: u32) {
        self.limit = limit;
    }
}

static LEAST: LazyLock<f64> = LazyLock::new(|| 0.5);

trait Limited {
    fn limit(&self) -> u32;
}

impl Limited for Cell {
    fn limit(&self) -> u32 {
        self.limit
    }
}

fn limit(cell: &Cell) -> u32 {
    cell.limit
}

fn any_limit<T: Limited + ?Sized>(cell: &T) -> u32 {
    cell.limit()
}

fn dyn_limit(cell: &dyn Limited) -> u32 {
    cell.limit()
}

#[test]
fn a_partly_writable_self_can_be_lent_in_any_read_only_form() {
    let mut cell = Cell { limit: 2, ..Cell::default() };
    assert_eq!((cell.lend_itself(), cell.height), (Some(2), 8.0));
}

fn side(cx: &View<Cell>) -> f64 {
    f64::from(cx.entities()).sqrt()
}

#[test]
fn read_only_fields_read_as_before() {
    let (items, mode) = ([1, 5].into_iter().collect(), Mode::Busy { until: 1.5 });
    let mut cell = Cell { items, limit: 2, pair: (1, [8, 9]), mode, ..Cell::default() };
    assert_eq!(cell.tidy(), "none");
    assert_eq!((&cell.items[..], cell.height), (&[5, 13][..], -1.5));
}

#[test]
#[should_panic(expected = "assertion failed: self.mode != Mode::Idle")]
fn an_assertion_quotes_what_was_written() {
    Cell::default().tidy();
}
