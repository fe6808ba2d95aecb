//! Competing telephone providers: rates that read the neighbours and the data on their edges.

use pdes_runtime::{ensure_memory, prelude::*, rand::seq::index};

/// Telephone customers drift to the provider whose calling plan would cost them least.
#[derive(Model)]
#[model(
    entities(Customer),
    edge = Minutes,
    topology = self.network(),
    check = ensure_calls_fit(self.customers, self.friends),
    sampling = rejection_free,
    until = 60.0,
    speculation_safe
)]
pub struct Telecom {
    /// How many customers there are.
    #[param(default = 100_000, range = 1..)]
    customers: u32,
    /// How many others each one calls.
    #[param(default = 8, range = 0..self.customers)]
    friends: u32,
    /// How far away on the ring of customers a friend may live; at least half of `friends` is used.
    #[param(default = 100)]
    reach: u32,
    /// The mean of the minutes a month that a customer calls one friend.
    #[param(default = 25.0, range = 0.0..=1e6)]
    minutes: f64,
    /// The calling plan of each provider.
    #[param(default = [Plan::Friends, Plan::Volume])]
    plans: Vec<Plan>,
    /// Each provider's full price for a minute, or one price for all.
    #[param(default = [0.2], range = 0.0..=1e6)]
    prices: Vec<f64>,
    /// The fraction that each provider takes off a discounted minute, or one fraction for all.
    #[param(default = [0.3], range = 0.0..=1.0)]
    discounts: Vec<f64>,
    /// The minutes a month beyond which a volume plan gives its discount.
    #[param(default = 100.0, range = 0.0..)]
    threshold: f64,
    /// The providers' shares at time 0, in proportion. One number makes them equal.
    #[param(default = [1.0], range = 0.0..=1e12)]
    start: Vec<f64>,
    /// Switches a month by a customer who has a great deal to save.
    #[param(default = 0.5, range = 0.0..)]
    switching: f64,
    /// The monthly saving at which a customer switches at half that rate.
    #[param(default = 2.0, above = 0.0)]
    inertia: f64,
    #[table(providers(&self.plans, &self.prices, &self.discounts, &self.start)?)]
    providers: Vec<Provider>,
    /// Changes of provider so far.
    #[output]
    switches: Tally,
}

/// Minutes of calls in a month.
pub type Minutes = f64;

/// Which minutes are discounted.
#[derive(Clone, Copy, Choice)]
enum Plan {
    /// None.
    Flat,
    /// Calls to the provider's own customers.
    Friends,
    /// Those beyond the threshold.
    Volume,
}

struct Provider {
    plan: Plan,
    price: f64,
    discount: f64,
    /// The share at time 0 of this provider and those before it.
    cumulative: f64,
}

fn providers(plans: &[Plan], prices: &[f64], cuts: &[f64], start: &[f64]) -> Result<Vec<Provider>> {
    let count = plans.len();
    if count == 0 {
        return Err(Error::parameter("plans", "names no plan, but there must be a provider"));
    }
    let for_each = |name, values: &[f64]| match values.len() {
        1 => Ok(vec![values[0]; count]),
        given if given == count => Ok(values.to_vec()),
        given => Err(Error::parameter(name, format!("has {given} values for {count} `plans`"))),
    };
    let (prices, cuts) = (for_each("prices", prices)?, for_each("discounts", cuts)?);
    let start = for_each("start", start)?;
    let (total, mut so_far) = (start.iter().sum::<f64>(), 0.0);
    if total == 0.0 {
        return Err(Error::parameter("start", "gives no provider a share"));
    }
    let provider = |k: usize| {
        so_far += start[k];
        Provider { plan: plans[k], price: prices[k], discount: cuts[k], cumulative: so_far / total }
    };
    Ok((0..count).map(provider).collect())
}

fn ensure_calls_fit(customers: u32, friends: u32) -> Result<()> {
    const BYTES_PER_FRIEND: f64 = 64.0;
    let pairs = f64::from(customers) * f64::from(friends.max(1));
    ensure_memory("parameters `customers` and `friends`", pairs * BYTES_PER_FRIEND)
}

impl Telecom {
    /// The friends of a customer, and how long it calls each. They are the same in every run.
    pub fn calls(&self, caller: u32) -> impl Iterator<Item = (u32, Minutes)> {
        let (ring, friends) = (self.customers as usize, self.friends as usize);
        let candidates = (self.reach as usize).saturating_mul(2).clamp(friends, ring - 1);
        let mut rng = Random::new(caller.into());
        index::sample(&mut rng, candidates, friends).into_iter().map(move |nearest| {
            let ahead = if nearest % 2 == 0 { nearest / 2 + 1 } else { ring - 1 - nearest / 2 };
            (((caller as usize + ahead) % ring) as u32, rng.exponential(self.minutes))
        })
    }

    fn network(&self) -> Graph<Minutes> {
        let mut graph = Graph::new(self.customers);
        for caller in 0..self.customers {
            self.calls(caller)
                .for_each(|(friend, minutes)| graph.arc(caller, friend, minutes, 0.0));
        }
        graph
    }

    fn first_provider(&self, rng: &mut Random) -> u32 {
        let draw = rng.uniform();
        self.providers.partition_point(|provider| provider.cumulative < draw) as u32
    }
}

// ANCHOR: handlers
#[derive(Entity)]
#[entity(model = Telecom)]
struct Customer {
    /// The share of the customers that each provider has.
    #[shared]
    #[init(model.first_provider(rng))]
    #[observe(shares, of = model.plans.len(), name = "share")]
    provider: u32,
}

#[handlers]
impl Customer {
    #[rate(of = switch, bound = model.switching, calls(cheapest))]
    fn pull(&self, cx: &View<Self>) -> f64 {
        let (_, saving) = self.cheapest(cx);
        cx.model().switching * (saving / (saving + cx.model().inertia))
    }

    #[poisson(writes(provider), calls(cheapest))]
    fn switch(&mut self, cx: &mut Context<Self>) {
        (self.provider, _) = self.cheapest(cx);
        cx.count(cx.model().switches);
    }

    /// The first of the cheapest providers, and what it would save in a month.
    #[helper(calls(bill_with))]
    fn cheapest(&self, cx: &View<Self>) -> (u32, f64) {
        let current = self.bill_with(cx, self.provider);
        let mut best = (self.provider, 0.0);
        for rival in (0..cx.model().providers.len() as u32).filter(|&k| k != self.provider) {
            let saving = current - self.bill_with(cx, rival);
            if saving > best.1 {
                best = (rival, saving);
            }
        }
        best
    }

    #[helper(reads(neighbors.provider))]
    fn bill_with(&self, cx: &View<Self>, provider: u32) -> f64 {
        let all: Minutes = cx.neighbors().map(|friend| friend.edge()).sum();
        let Provider { plan, price, discount, .. } = cx.model().providers[provider as usize];
        let discounted = match plan {
            Plan::Flat => 0.0,
            Plan::Friends => {
                let inside = cx.neighbors().filter(|friend| friend.provider == provider);
                inside.map(|friend| friend.edge()).sum()
            }
            Plan::Volume => f64::max(all - cx.model().threshold, 0.0),
        };
        price * (all - discount * discounted)
    }

    /// The mean monthly bill.
    #[observe(mean, calls(bill_with))]
    fn bill(&self, cx: &View<Self>) -> f64 {
        self.bill_with(cx, self.provider)
    }

    /// The ring, cut into rows.
    #[draw]
    fn draw(&self, cx: &View<Self>, canvas: &mut Canvas) {
        let (id, width) = (cx.id().0, cx.entities().isqrt());
        canvas.cell(id % width, id / width, Color::palette(self.provider as usize));
    }
}
// ANCHOR_END: handlers
