use pdes_runtime::prelude::*;
use std::collections::{HashMap, HashSet};

#[derive(Model)]
#[model(entities(Site), topology = Topology::ring(4))]
struct Ring {}

#[derive(Entity)]
#[entity(model = Ring)]
struct Site {
    seen: Vec<HashSet<u32>>,
}

#[handlers]
impl Site {
    #[message]
    fn take(&self, _: HashMap<u32, f64>) {}
}

#[derive(Clone, Data)]
struct Job {
    #[serde(skip)]
    tries: u32,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    due: Option<f64>,
    #[serde(skip)]
    marker: std::marker::PhantomData<u8>,
    costs: std::collections::HashMap<u32, f64>,
}

#[derive(Clone, Data)]
#[serde(untagged)]
enum Amount {
    Whole(u32),
    Real(f64),
}

fn main() {}
