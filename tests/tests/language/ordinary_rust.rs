//! Annotated items are still ordinary Rust.

use crate::handlers;
use pdes_runtime::__private::{HandlerId, Program, Trigger};
use pdes_runtime::{Model, Parameters};

/// A public model with private kinds and messages, in several modules, with no prelude.
pub mod private_parts {
    use pdes_runtime::{Model, Topology};

    /// Only this is public.
    #[derive(Model)]
    #[model(entities(left::Site if id.0 == 0, right::Site), topology = Topology::ring(2))]
    pub struct Pair;

    mod left {
        use pdes_runtime::{Entity, handlers};

        #[derive(Entity)]
        #[entity(model = super::Pair)]
        pub(super) struct Site {
            #[shared]
            #[observe(sum)]
            pub(super) r#type: u8,
        }

        #[handlers]
        impl Site {}
    }

    mod right {
        use pdes_runtime::{Address, Context, Data, Entity, View, handlers};

        // Names that generated code might have taken for itself.
        #[derive(Clone, Data)]
        struct Message(State, Option<Address<Site>>);

        #[derive(Clone, Default, Data)]
        struct State(Vec<Self>);

        #[derive(Entity)]
        #[entity(model = super::Pair)]
        pub(super) struct Site {
            #[shared]
            state: State,
            last: Option<Address<Self>>,
        }

        #[handlers]
        impl Site {
            #[message(writes(state, last), schedules(Message), when = last.is_some())]
            fn take(&mut self, context: &mut Context<Self>, Message(state, mut last): Message) {
                self.state = state;
                self.last = last.take();
                context.schedule(1.0, Message(State::default(), self.last));
            }

            #[observe(sum, reads(super::left::Site.r#type))]
            fn r#type(&self, cx: &View<Self>) -> u8 {
                cx.neighbors_of::<super::left::Site>().map(|left| left.r#type).sum()
            }
        }
    }
}

#[test]
fn kinds_keep_their_modules_and_share_an_observable() {
    assert!(private_parts::Pair::OUTPUTS.iter().map(|it| it.name).eq(["type"]));
    assert_eq!(private_parts::Pair::KINDS[0].fields[0].name, "type");
}

mod conditional {
    use pdes_runtime::prelude::*;

    #[derive(Model)]
    #[model(entities(Site), topology = Topology::single())]
    pub struct World {
        #[cfg(not(test))]
        #[param(default = 1)]
        absent: Missing,
    }

    #[derive(Entity)]
    #[entity(model = World)]
    pub struct Site {
        #[cfg(not(test))]
        absent: Missing,
        #[cfg_attr(test, shared)]
        pub spin: i8,
    }

    #[handlers]
    impl Site {
        pub const FLIPPED: i8 = -1;

        #[cfg(not(test))]
        #[timer(writes(absent))]
        fn absent(&mut self) {}

        #[cfg(not(test))]
        #[timer]
        fn flip(&self) {}

        /// Can be called like any method.
        #[cfg(test)]
        #[poisson(rate = 1.0, writes(spin))]
        pub fn flip(&mut self) {
            assert!(self.spin.abs() == 1 && self.is_set());
            self.spin *= Self::FLIPPED;
        }

        #[cfg_attr(all(test, not(miri)), timer)]
        fn present(&self) {}

        pub fn is_set(&self) -> bool {
            self.spin != 0
        }

        pub fn scaled<T: From<i8>>(&self) -> T {
            self.spin.into()
        }
    }
}

#[test]
fn conditions_decide_what_exists() {
    use conditional::World;
    assert_eq!(handlers::<World>(), ["flip", "present"]);
    assert!(matches!(World::KINDS[0].handlers[0].trigger, Trigger::Poisson(_)));
    assert!(World::KINDS[0].fields.iter().map(|it| (it.name, it.shared)).eq([("spin", true)]));
    assert!(World::parameters().is_empty());
}

#[test]
fn methods_can_be_called_and_the_state_has_no_overhead() {
    let mut site = conditional::Site { spin: 1 };
    site.flip();
    assert_eq!(site.scaled::<f64>(), -1.0);
    assert_eq!(size_of::<<conditional::World as Program>::State>(), 1);
}

macro_rules! rate {
    () => {
        2.0
    };
}

/// The prelude's attributes leave their names free, and a part of `self` is a plain reference.
mod namesakes {
    use pdes_runtime::prelude::*;

    mod timer {
        pub fn start() -> Vec<u32> {
            vec![1, 2]
        }
    }

    use timer::start;

    #[derive(Model)]
    #[model(entities(Site), topology = Topology::single())]
    pub struct World;

    #[derive(Entity)]
    #[entity(model = World)]
    pub struct Site {
        #[init(start())]
        pub past: Vec<u32>,
        pub total: u32,
    }

    #[handlers]
    impl Site {
        #[poisson(rate = rate!(), writes(total))]
        #[allow(clippy::into_iter_on_ref)]
        pub fn add(&mut self) {
            let later = {
                let Self { past, .. } = self;
                past.into_iter().map(|step| step + past[0].pow(2))
            };
            self.total = later.sum();
        }

        #[timer(writes(total))]
        pub fn count(&mut self) {
            let Self { past, total } = self;
            let mut all = Vec::<u32>::new();
            all.extend(past);
            let shown = length(past) + text(total).len() + text(past).len();
            self.total = all[0] + u32::try_from(shown).unwrap();
        }
    }

    fn length(list: &[u32]) -> usize {
        list.len()
    }

    fn text(value: &dyn std::fmt::Debug) -> String {
        format!("{value:?}")
    }
}

#[test]
fn the_languages_names_and_patterns_keep_their_ordinary_meaning() {
    let mut site = namesakes::Site { past: vec![2, 3], total: 0 };
    site.add();
    assert_eq!(site.total, 13);
    site.count();
    assert_eq!(site.total, 2 + 2 + 2 + 6);
    let world = namesakes::World::new(&Parameters::new()).unwrap();
    assert_eq!(world.bound(HandlerId { kind: 0, index: 0 }), Some(2.0));
}

/// A model can come out of the user's own macro.
macro_rules! decay {
    ($model:ident, $atom:ident, $field:ident = $first:expr, $rate:expr) => {
        #[derive(Model)]
        #[model(entities($atom), topology = pdes_runtime::Topology::ring(self.size))]
        struct $model {
            #[param(default = 2, range = 1..)]
            size: u32,
            #[table(self.size + $first)]
            count: u32,
        }

        #[derive(pdes_runtime::Entity)]
        #[entity(model = $model)]
        struct $atom {
            #[init(model.count + id.0)]
            #[observe(sum)]
            $field: u32,
        }

        #[pdes_runtime::handlers]
        impl $atom {
            #[poisson(rate = $rate * f64::from(self.$field + model.size), writes($field))]
            fn decay(&mut self) {
                self.$field -= 1;
            }
        }
    };
}

decay!(Decay, Atoms, left = 10, 0.5);

#[test]
fn a_macro_can_write_a_model() {
    assert_eq!(Decay::new(&Parameters::new()).unwrap().count, 12);
    assert_eq!(handlers::<Decay>(), ["decay"]);
}

#[allow(non_snake_case)]
mod notation {
    use pdes_runtime::prelude::*;

    #[derive(Model)]
    #[model(entities(Site), topology = Topology::ring(3))]
    pub struct World;

    #[derive(Entity)]
    #[entity(model = World)]
    struct Site {
        #[shared]
        kT: f64,
    }

    type Alias = Site;

    #[handlers]
    impl Site {
        #[timer(writes(kT), reads(Alias.kT))]
        fn cool(&mut self, cx: &mut Context<Self>) {
            self.kT = cx.neighbor(0).kT;
        }
    }
}

#[test]
fn fields_and_kinds_may_have_any_name() {
    let cool = notation::World::KINDS[0].handlers[0];
    assert_eq!((cool.writes.0, cool.reads[0].fields.0), (1, 1));
}

/// Names that look like parameters without their `model.`, and are not.
#[allow(non_upper_case_globals)]
#[deny(deprecated)]
mod bare_names {
    use pdes_runtime::prelude::*;

    const k_B: f64 = 0.25;

    fn same<T>(value: T) -> T {
        value
    }

    #[derive(Model)]
    #[model(entities(Atom), topology = Topology::ring(3))]
    pub struct Gas;

    #[derive(Entity)]
    #[entity(model = Gas)]
    struct Atom {
        #[init((0..id.0).map(same).map(|step| k_B * f64::from(step)).sum())]
        heat: f64,
    }

    #[handlers]
    impl Atom {
        #[poisson(rate = 2.0 * k_B, when = self.heat > k_B, lookahead = k_B)]
        fn cool(&self) {}
    }
}

#[test]
fn an_attribute_can_name_a_lower_case_constant() {
    let gas = bare_names::Gas::new(&Parameters::new()).unwrap();
    let cool = HandlerId { kind: 0, index: 0 };
    assert_eq!((gas.bound(cool), gas.lookahead(cool)), (Some(0.5), 0.25));
}
