//! Several kinds: a supply chain.

use pdes_runtime::prelude::*;

/// One factory supplies depots, and each depot some shops.
#[derive(Model)]
#[model(entities(Factory if id.0 == 0, Depot if id.0 <= self.size / SHOPS_A_DEPOT, Shop))]
#[model(topology = self.tree())]
pub struct Supply {
    /// Shops and depots.
    #[param(default = 10_000, range = 100..)]
    size: u32,
    /// Customers who find a shop empty.
    #[output]
    lost: Tally,
}

const SHOPS_A_DEPOT: u32 = 50;
const TRIP: f64 = 0.5;

impl Supply {
    fn supplier(&self, id: u32) -> u32 {
        let depots = self.size / SHOPS_A_DEPOT;
        if id <= depots { 0 } else { 1 + id % depots }
    }

    fn tree(&self) -> Graph {
        Graph::undirected(self.size + 1, (1..=self.size).map(|id| (self.supplier(id), id)))
    }
}

#[derive(Clone, Data)]
struct Order(u32);

#[derive(Clone, Data)]
struct Goods(u32);

#[derive(Entity)]
#[entity(model = Supply)]
pub struct Factory;

#[handlers]
impl Factory {
    #[message(sends(Goods), lookahead = TRIP)]
    fn make(&self, cx: &mut Context<Self>, order: Order) {
        let depot = cx.address_of::<Depot>(cx.sender().0);
        cx.send(depot, TRIP + cx.rng().exponential(2.0), Goods(order.0));
    }
}

#[derive(Entity)]
#[entity(model = Supply)]
pub struct Depot {
    #[init(200)]
    stock: u32,
    shipped: u32,
}

#[handlers]
impl Depot {
    #[message(when = self.stock >= order.0, writes(stock, shipped), sends(Goods, Order), lookahead = TRIP)]
    fn ship(&mut self, cx: &mut Context<Self>, order: Order) {
        (self.stock, self.shipped) = (self.stock - order.0, self.shipped + order.0);
        cx.send(cx.address_of::<Shop>(cx.sender().0), TRIP, Goods(order.0));
        if self.shipped >= 80 {
            cx.send(cx.address_of::<Factory>(0), TRIP, Order(std::mem::take(&mut self.shipped)));
        }
    }

    #[message(writes(stock))]
    fn store(&mut self, goods: Goods) {
        self.stock += goods.0;
    }
}

#[derive(Entity)]
#[entity(model = Supply)]
pub struct Shop {
    #[init(rng.random_range(4..12))]
    stock: u32,
}

#[handlers]
impl Shop {
    #[poisson(rate = 1.0, writes(stock), sends(Order), lookahead = TRIP)]
    fn sell(&mut self, cx: &mut Context<Self>) {
        match self.stock {
            0 => return cx.count(cx.model().lost),
            4 => cx.send(cx.address_of::<Depot>(cx.model().supplier(cx.id().0)), TRIP, Order(8)),
            _ => {}
        }
        self.stock -= 1;
    }

    #[message(writes(stock))]
    fn shelve(&mut self, goods: Goods) {
        self.stock += goods.0;
    }
}
