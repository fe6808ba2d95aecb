//! Models whose entities share, save and send things on the heap. Their handlers allocate nothing.

use pdes_runtime::prelude::*;
use pdes_runtime::{Graph, ModelType, smallvec::SmallVec};
use std::collections::{BTreeMap, VecDeque};

const ENTITIES: u32 = 48;

/// Each takes another way to its neighbours: reels or sweeps, mirrors that are events, and messages.
pub const MODELS: [fn() -> ModelType; 3] =
    [ModelType::of::<Gossip>, ModelType::of::<Market>, ModelType::of::<Post>];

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
    shelves: Vec<(u8, Option<Book>)>,
    index: BTreeMap<u8, Box<Title>>,
    spilled: SmallVec<[u32; 1]>,
}

#[derive(Clone, Data)]
#[serde(rename_all = "kebab-case")]
enum Book {
    Blank,
    Bound { pages: Vec<u32> },
}

impl Default for Lore {
    fn default() -> Self {
        Self {
            tales: Vec::new(),
            title: Title(String::new()),
            seal: Some(vec![0; 2]),
            rows: vec![0; 3].into(),
            told: Counted(VecDeque::new(), 0),
            shelves: vec![(0, Some(Book::Blank)), (1, Some(Book::Bound { pages: Vec::new() }))],
            index: [(4, Box::new(Title(String::new())))].into(),
            spilled: SmallVec::from_elem(0, 2),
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
        if let (mark, Some(Book::Bound { pages })) = &mut self.shelves[1] {
            *mark ^= news as u8;
            pages.resize(news as usize % 4, news);
        }
        self.index.values_mut().for_each(|title| title.0.clone_from(&self.title.0));
        self.spilled[news as usize % 2] ^= news;
    }

    /// It depends on every part, so a part that was copied wrongly changes the history.
    fn gist(&self) -> u32 {
        let (mark, Some(Book::Bound { pages })) = &self.shelves[1] else {
            panic!("a book is lost")
        };
        let text = self.title.0.bytes().chain(self.index[&4].0.bytes());
        let bytes = text.chain(self.seal.iter().flatten().copied());
        let small = bytes.chain([self.told.1, *mark]).map(u32::from);
        let words =
            self.tales.iter().chain(&self.told.0).chain(pages).chain(&self.spilled).copied();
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

/// Parcels and cards are passed on for ever, between two kinds of office.
#[derive(Model)]
#[model(entities(Depot if id.0.is_multiple_of(3), Branch), topology = Topology::ring(ENTITIES))]
struct Post {}

#[derive(Clone, Data)]
struct Parcel(Lore);

#[derive(Clone, Data)]
struct Card(Vec<u32>);

#[derive(Entity)]
#[entity(model = Post)]
struct Depot {
    seen: u32,
}

#[handlers]
impl Depot {
    #[start(schedules(Parcel, Card))]
    fn start(&self, cx: &mut Context<Self>) {
        for _ in 0..2 {
            cx.schedule(cx.rng().uniform(), Parcel(Lore::default()));
            cx.schedule(cx.rng().uniform(), Card(vec![0; 3]));
        }
    }

    #[message(writes(seen), sends(Parcel), lookahead = 0.1)]
    fn sort(&mut self, cx: &mut Context<Self>, mut parcel: Parcel) {
        self.seen ^= parcel.0.gist();
        parcel.0.learn(self.seen ^ cx.rng().random::<u32>());
        cx.send(cx.neighbor(cx.rng().below(2)), 0.1 + cx.rng().uniform(), parcel);
    }

    #[message(writes(seen), sends(Card), lookahead = 0.1)]
    fn stamp(&mut self, cx: &mut Context<Self>, mut card: Card) {
        self.seen = self.seen.wrapping_mul(31) ^ card.0[0];
        card.0[2] ^= self.seen;
        card.0.rotate_right(1);
        cx.send(cx.neighbor(cx.rng().below(2)), 0.1 + cx.rng().uniform(), card);
    }
}

/// Parcels wait while it is shut.
#[derive(Entity)]
#[entity(model = Post)]
struct Branch {
    is_open: bool,
}

#[handlers]
impl Branch {
    #[poisson(rate = 1.0, writes(is_open))]
    fn change_shift(&mut self) {
        self.is_open = !self.is_open;
    }

    #[message(sends(Card), lookahead = 0.1)]
    fn forward(&self, cx: &mut Context<Self>, card: Card) {
        cx.send(cx.neighbor(cx.rng().below(2)), 0.1 + cx.rng().uniform(), card);
    }

    #[message(when = self.is_open, sends(Parcel), lookahead = 0.1)]
    fn weigh(&self, cx: &mut Context<Self>, parcel: Parcel) {
        cx.send(cx.neighbor(cx.rng().below(2)), 0.1 + cx.rng().uniform(), parcel);
    }
}
