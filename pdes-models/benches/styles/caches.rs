//! A large state: servers that each keep a table of thousands of items.

use pdes_runtime::prelude::*;

/// A ring of caches. One that lacks an item stores it, and asks the next.
#[derive(Model)]
#[model(entities(Cache), topology = Topology::ring(self.size), speculation_safe)]
pub struct Caches {
    /// Servers.
    #[param(default = 1000, range = 1..)]
    size: u32,
    /// Requests that some cache could answer.
    #[output]
    hits: Tally,
}

const LINES: usize = 2048;

#[derive(Clone, Data)]
struct Request {
    item: u32,
    hops_left: u8,
}

#[derive(Entity)]
#[entity(model = Caches)]
pub struct Cache {
    #[init(vec![0; LINES])]
    lines: Vec<u32>,
}

#[handlers]
impl Cache {
    #[poisson(rate = 1.0, writes(lines), calls(serve))]
    fn ask(&mut self, cx: &mut Context<Self>) {
        // Popularity falls as a power of an item's number.
        let item = cx.rng().uniform().powi(-3) as u32;
        self.serve(cx, Request { item, hops_left: 3 });
    }

    #[message(writes(lines), calls(serve))]
    fn pass(&mut self, cx: &mut Context<Self>, request: Request) {
        self.serve(cx, request);
    }

    #[helper(writes(lines), sends(Request))]
    fn serve(&mut self, cx: &mut Context<Self>, Request { item, hops_left }: Request) {
        if std::mem::replace(&mut self.lines[item as usize % LINES], item) == item {
            cx.count(cx.model().hits);
        } else if let Some(hops_left) = hops_left.checked_sub(1) {
            cx.send(cx.neighbor(1), cx.rng().exponential(0.1), Request { item, hops_left });
        }
    }
}
