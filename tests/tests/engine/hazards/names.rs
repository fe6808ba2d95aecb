//! A name that would hide another in the output.

use super::start;
use pdes_runtime::prelude::*;

#[derive(Model)]
#[model(entities(Watch), topology = Topology::single())]
struct Clash {}

#[derive(Entity)]
#[entity(model = Clash)]
struct Watch {
    #[observe(sum)]
    time: f64,
}

#[handlers]
impl Watch {}

#[test]
fn an_observable_cannot_take_the_place_of_the_sample_times() {
    let error = start::<Clash>("", &Options::new()).err().unwrap();
    assert!(error.to_string().contains("named `time`"), "{error}");
}
