//! Models, kinds and messages can be generic, under any bounds.

use crate::handlers;
use pdes_runtime::__private::Program;
use pdes_runtime::{Model, Options, Parameters, Simulation};

mod generic {
    use pdes_runtime::prelude::*;
    use std::marker::PhantomData;

    #[derive(Model)]
    #[model(entities(Relay<T, LANES> if id.0 > 0, Sink<T, LANES>), topology = Topology::ring(4))]
    pub struct Line<T, const LANES: usize>
    where
        T: Data + Default,
    {
        #[param(default = 0.5)]
        pub delay: f64,
        cargo: PhantomData<T>,
    }

    #[derive(Clone, Data)]
    struct Parcel<T> {
        cargo: T,
        inside: Vec<Self>,
    }

    #[derive(Entity)]
    #[entity(model = Line<T, LANES>)]
    struct Relay<T: Data + Default, const LANES: usize> {
        #[shared]
        #[init(vec![T::default(); LANES])]
        lanes: Vec<T>,
    }

    #[handlers]
    impl<T: Data + Default, const LANES: usize> Relay<T, LANES> {
        #[message(calls(pass), writes(lanes, neighbors.lanes), lookahead = model.delay)]
        fn take(&mut self, cx: &mut Context<Self>, parcel: Parcel<T>) {
            if let Some(next) = cx.narrow::<Self>(cx.neighbor(1)) {
                self.lanes.clone_from(next.lanes);
                cx.joint(next).lanes.truncate(cx.degree());
            }
            self.pass(cx, || parcel.cargo);
        }

        #[helper(sends(Parcel<T>))]
        fn pass<F: FnOnce() -> T>(&self, cx: &mut Context<Self>, cargo: F) {
            cx.send(
                cx.neighbor(1),
                cx.model().delay,
                Parcel { cargo: cargo(), inside: Vec::new() },
            );
        }
    }

    #[derive(Entity)]
    #[entity(model = Line<T, LANES>)]
    struct Sink<T: Data + Default, const LANES: usize> {
        #[observe(sum)]
        received: u32,
        last: T,
    }

    #[handlers]
    impl<T: Data + Default, const LANES: usize> Sink<T, LANES> {
        #[message(writes(received, last))]
        fn take(&mut self, parcel: Parcel<T>) {
            self.received += 1;
            self.last = parcel.cargo;
        }
    }
}

#[test]
fn models_entities_messages_and_helpers_can_be_generic() {
    type Words = generic::Line<String, 2>;
    assert_eq!(Words::new(&Parameters::new()).unwrap().delay, 0.5);
    assert_eq!(Words::KINDS[0].handlers[0].sends, ["Parcel<T>"]);
    assert_eq!(handlers::<generic::Line<u8, 1>>(), ["take"]);
}

/// Bounds that no number meets, none that a worker needs, and parameters of every sort.
mod bounded {
    use pdes_runtime::prelude::*;
    use std::marker::PhantomData;

    pub trait Rule {
        type Opinion: Data + Default;
    }

    impl Rule for () {
        type Opinion = bool;
    }

    #[derive(Model)]
    #[model(entities(Flipped<LOUD, R>), topology = Topology::ring(3))]
    pub struct Town<R: Rule + ?Sized = (), const LOUD: bool = false>
    where
        Self: Send,
    {
        #[output]
        talks: Tally,
        rule: PhantomData<R>,
    }

    #[derive(Entity)]
    #[entity(model = Town<R, LOUD>)]
    pub struct Voter<R: Rule + ?Sized, const LOUD: bool> {
        #[shared]
        opinion: R::Opinion,
    }

    type Flipped<const LOUD: bool, R> = Voter<R, LOUD>;

    #[handlers]
    impl<const L: bool, S> Flipped<L, S>
    where
        S: Rule + ?Sized,
    {
        #[poisson(rate = 1.0, reads(neighbors.opinion), writes(opinion))]
        pub fn listen(&mut self, cx: &mut Context<Self>) {
            self.opinion.clone_from(cx.random_neighbor().opinion);
            cx.count(cx.model().talks);
        }

        #[observe(sum)]
        fn loud(&self) -> bool {
            L
        }
    }
}

#[test]
fn generics_can_have_any_bounds() {
    assert!(<bounded::Town>::OUTPUTS.iter().map(|it| it.name).eq(["loud", "talks"]));
}

/// A kind with a parameter that its model lacks, and a number that cannot be 1.
mod tied {
    use pdes_runtime::prelude::*;

    pub trait Rule {
        type Opinion: Data + Default;
    }

    impl Rule for () {
        type Opinion = bool;
    }

    pub trait Even {}

    impl Even for [(); 2] {}

    #[derive(Model)]
    #[model(entities(Voter<R, R::Opinion, N>), topology = Topology::ring(3))]
    pub struct Town<R: Rule, const N: usize>
    where
        [(); N]: Even,
    {
        #[table(Vec::new())]
        creeds: Vec<R::Opinion>,
    }

    #[derive(Clone, Data)]
    struct Rumour<R: Rule>(R::Opinion);

    #[derive(Entity)]
    #[entity(model = Town<R, N>)]
    pub struct Voter<R: Rule<Opinion = O>, O: Data + Default, const N: usize>
    where
        [(); N]: Even,
    {
        heard: Vec<R::Opinion>,
    }

    #[handlers]
    impl<R: Rule, const N: usize> Voter<R, R::Opinion, N>
    where
        [(); N]: Even,
    {
        #[start(sends(Vec<R::Opinion>))]
        fn speak(&self, cx: &mut Context<Self>) {
            let Rumour::<R>(own) = Rumour(R::Opinion::default());
            cx.broadcast(1.0, [cx.model().creeds.clone(), vec![own]].concat());
        }

        #[message(writes(heard))]
        fn hear(&mut self, news: Vec<R::Opinion>) {
            self.heard.extend(news);
        }

        #[observe(sum)]
        fn informed(&self) -> usize {
            self.heard.len()
        }
    }
}

#[test]
fn parameters_can_be_tied_by_their_bounds() {
    let model = tied::Town::<(), 2>::new(&Parameters::new()).unwrap();
    let mut town = Simulation::new(model, &Options::default()).unwrap();
    town.run_until(2.0).unwrap();
    assert_eq!(town.sample().unwrap()["informed"], 6.0);
}
