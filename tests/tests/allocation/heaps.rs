//! Models whose entities share and save fields on the heap. Their handlers allocate nothing.

use pdes_runtime::prelude::*;
use pdes_runtime::{Graph, ModelType};
use std::collections::VecDeque;

const ENTITIES: u32 = 48;

/// Each takes another way to its neighbours: reels or sweeps, and mirrors that are events.
pub const MODELS: [fn() -> ModelType; 2] = [ModelType::of::<Gossip>, ModelType::of::<Market>];

#[derive(Clone, Data)]
struct Counted<T>(T, u8);

#[derive(Clone, Data)]
struct Title(String);

/// Its lists grow and shrink, so that an old value seldom has the shape of the new one.
#[derive(Clone, Data)]
struct Lore {
    tales: Vec<u32>,
    title: Title,
    seal: Option<Vec<u8>>,
    rows: Box<[u16]>,
    told: Counted<VecDeque<u32>>,
}

impl Default for Lore {
    fn default() -> Self {
        Self {
            tales: Vec::new(),
            title: Title(String::new()),
            seal: Some(vec![0; 2]),
            rows: vec![0; 3].into(),
            told: Counted(VecDeque::new(), 0),
        }
    }
}

impl Lore {
    fn learn(&mut self, news: u32) {
        self.tales.resize(news as usize % 5, news);
        self.title.0.clear();
        self.title.0.extend(std::iter::repeat_n('a', news as usize % 7));
        self.seal.iter_mut().for_each(|seal| seal[news as usize % 2] ^= news as u8);
        self.rows[news as usize % 3] ^= news as u16;
        self.told.0.push_front(news);
        self.told.0.truncate(3);
        self.told.1 ^= news as u8;
    }

    /// It depends on every part, so a part that was copied wrongly changes the history.
    fn gist(&self) -> u32 {
        let bytes = self.title.0.bytes().chain(self.seal.iter().flatten().copied());
        let small = bytes.chain([self.told.1]).map(u32::from);
        let words = self.tales.iter().chain(&self.told.0).copied();
        let all = small.chain(words).chain(self.rows.iter().map(|&row| row.into()));
        all.fold(1, |gist, word| gist.wrapping_mul(31).wrapping_add(word))
    }
}

#[derive(Model)]
#[model(entities(Villager), topology = Topology::ring(ENTITIES))]
struct Gossip {}

#[derive(Entity)]
#[entity(model = Gossip)]
struct Villager {
    #[shared]
    lore: Lore,
    secrets: Lore,
}

#[handlers]
impl Villager {
    #[poisson(rate = 1.0, reads(neighbors.lore), writes(lore, secrets))]
    fn listen(&mut self, cx: &mut Context<Self>) {
        let heard = cx.neighbors().fold(cx.rng().random(), |all: u32, it| all ^ it.lore.gist());
        self.lore.learn(heard ^ self.secrets.gist());
        self.secrets.learn(heard);
    }
}

/// Stalls and clerks take turns around a ring. Each is also its own neighbour.
#[derive(Model)]
#[model(entities(Stall if id.0.is_multiple_of(2), Clerk), topology = self.ring())]
struct Market {}

impl Market {
    fn ring(&self) -> Graph {
        let mut graph = Graph::new(ENTITIES);
        for (id, step) in (0..ENTITIES).flat_map(|id| [1, 0, ENTITIES - 1].map(|step| (id, step))) {
            graph.arc(id, (id + step) % ENTITIES, (), 0.0);
        }
        graph
    }
}

#[derive(Entity)]
#[entity(model = Market)]
struct Stall {
    #[shared]
    lore: Lore,
}

#[handlers]
impl Stall {
    #[change(watches(Clerk.sales), reads(Clerk.sales), writes(lore))]
    fn take_stock(&mut self, cx: &mut Context<Self>) {
        let sales = cx.neighbors_of::<Clerk>().flat_map(|clerk| clerk.sales.iter().copied());
        self.lore.learn(sales.fold(self.lore.gist(), u32::wrapping_add));
    }
}

#[derive(Entity)]
#[entity(model = Market)]
struct Clerk {
    #[shared]
    sales: Vec<u32>,
}

#[handlers]
impl Clerk {
    #[poisson(rate = 1.0, writes(sales, Stall.lore))]
    fn sell(&mut self, cx: &mut Context<Self>) {
        let stall = cx.narrow::<Stall>(cx.neighbor(0)).expect("the next entity is a stall");
        let price = stall.lore.gist() ^ cx.rng().random::<u32>();
        cx.joint(stall).lore.learn(price);
        self.sales.resize(price as usize % 4, price);
    }
}
