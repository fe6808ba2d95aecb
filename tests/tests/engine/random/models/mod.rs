//! Types of model that follow the script. Their declarations choose the kernel's paths.

mod mail;
mod mixture;
mod post;
mod spins;
mod surface;
mod tangle;

pub use {
    mail::Mail, mixture::Mixture, post::Post, spins::Spins, surface::Surface, tangle::Tangle,
};

use super::roles::Cast;
use super::script::Body;
use pdes_runtime::prelude::*;

pub trait Scripted: Model {
    const CAST: Cast;
    fn get(simulation: &Simulation<Self>, entity: u32) -> Body;
    fn put(simulation: &mut Simulation<Self>, entity: u32, body: Body) -> Result<()>;
}

#[derive(Clone, Data)]
pub struct Ping(u64);

#[derive(Clone, Data)]
pub struct Job(u64);

#[derive(Clone, Data)]
pub struct Rush(u64);

#[derive(Record)]
pub struct Note {
    value: i32,
}

/// Declares a model with the given cast, and its one or two kinds. Only the handlers are left.
macro_rules! scripted {
    ($model:ident, $cast:ident, $topology:ident $(of $edge:ident)?, $first:ident $(, $second:ident)?) => {
        #[derive(Model)]
        #[model(
            entities($first $(if self.case.kinds[id.index()] == 0, $second)?),
            topology = self.case.network.$topology(),
            records(Note),
            speculation_safe
            $(, edge = $edge)?
        )]
        pub struct $model {
            #[param(default = 0)]
            number: u64,
            #[table(Case::new(self.number, $cast))]
            case: Case,
            #[output]
            total: Tally,
            #[output]
            level: Gauge,
            #[output(width = 1.0)]
            values: Bins,
        }

        scripted!(@kinds $model, $cast, $first $(, $second)?);
    };
    (@kinds $model:ident, $cast:ident, $($kind:ident),+) => {
        $(
            #[derive(Entity)]
            #[entity(model = $model, init = Self::born(model.case.newborn(rng)))]
            pub struct $kind {
                #[shared]
                spin: u16,
                #[shared]
                load: u16,
                mind: Mind,
            }

            impl $kind {
                fn born(Body { spin, load, mind }: Body) -> Self {
                    Self { spin, load, mind }
                }

                fn body(&self) -> Body {
                    Body { spin: self.spin, load: self.load, mind: self.mind }
                }
            }
        )+

        impl Scripted for $model {
            const CAST: Cast = $cast;

            fn get(simulation: &Simulation<Self>, entity: u32) -> Body {
                None$(.or(simulation.entity(entity).ok().map($kind::body)))+.unwrap()
            }

            fn put(simulation: &mut Simulation<Self>, entity: u32, body: Body) -> Result<()> {
                $(if simulation.entity::<$kind>(entity).is_ok() {
                    simulation.edit(entity, |own| *own = $kind::born(body))?;
                })+
                Ok(())
            }
        }
    };
}

/// Asks the script what the handler at index `$role` does, and adds its outputs.
macro_rules! decide {
    ($cx:ident, $body:expr, $role:expr, $input:expr, $seen:expr) => {{
        let (model, entity, now) = ($cx.model(), $cx.id().0, $cx.now());
        let occasion =
            Occasion { entity, role: $role, now, body: $body, input: $input, seen: $seen };
        let (body, deeds) = model.case.decide(occasion, $cx.rng()).expect("as scripted");
        for deed in &deeds {
            if let Deed::Output(value) = *deed {
                $cx.add(model.total, value);
                $cx.add(model.level, value);
                $cx.add(model.values, value);
                $cx.record(Note { value });
            }
        }
        (body, deeds)
    }};
}

/// Sends what a deed says to send.
macro_rules! dispatch {
    ($cx:ident, $deed:expr) => {
        match $deed {
            Deed::Send { edge, delay, topic, payload } => {
                let to = $cx.neighbor(edge);
                dispatch!($cx.send(to, delay), topic, payload);
            }
            Deed::SendAt { edge, time, topic, payload } => {
                let to = $cx.neighbor(edge);
                dispatch!($cx.send_at(to, time), topic, payload);
            }
            Deed::Schedule { delay, topic, payload } => dispatch!($cx.schedule(delay), topic, payload),
            _ => {}
        }
    };
    ($cx:ident.$method:ident($($argument:ident),+), $topic:ident, $payload:ident) => {
        match $topic {
            Topic::Ping => $cx.$method($($argument),+, Ping($payload)),
            Topic::Job => $cx.$method($($argument),+, Job($payload)),
            Topic::Rush => $cx.$method($($argument),+, Rush($payload)),
        }
    };
}

use {decide, dispatch, scripted};

/// What every model's file needs.
mod common {
    pub(super) use super::{Note, Scripted, decide, scripted};
    pub use crate::random::case::Case;
    pub use crate::random::roles::{Cast, Cause, Field::*, Role};
    pub use crate::random::script::{Body, Deed, Mind, Occasion, glimpse};
    pub use pdes_runtime::prelude::*;
}

/// What those that send need too.
mod messages {
    pub(super) use super::{Job, Ping, Rush, dispatch};
    pub use crate::random::{roles::Topic, script::blend};
}
