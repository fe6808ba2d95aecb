//! Processes of a generic kind, in a crate with strict lints.

#![warn(clippy::pedantic)]

use crate::{Note, assert_scene, note};
use pdes_runtime::prelude::*;
use std::{fmt::Debug, marker::PhantomData};

#[derive(Model)]
#[model(entities(Belt<T, U>), topology = Topology::single(), records(Note))]
struct Factory<T: Data + Default + Debug, U> {
    #[param(default = "none")]
    scene: String,
    #[table(PhantomData)]
    types: PhantomData<(T, U)>,
}

#[derive(Entity)]
#[entity(model = Factory<T, U>)]
struct Belt<T: Data + Default + Debug, U> {
    items: Store<T>,
    unused: PhantomData<U>,
}

#[handlers]
impl<T: Data + Default + Debug, U> Belt<T, U> {
    #[process(start, writes(items))]
    async fn feed(&mut self, cx: &mut Context<Self>) {
        cx.spawn(Self::carry(T::default()));
        let item: T = self.items.get().await;
        cx.hold(1.0).await;
        note!(cx, "{} {item:?}", cx.model().scene);
    }

    #[process(writes(items), receives(T))]
    async fn carry(&mut self, cx: &mut Context<Self>, item: T) {
        cx.hold(1.0).await;
        self.items.put(item).await;
    }
}

#[test]
fn a_process_keeps_a_value_of_a_type_parameter() {
    assert_scene::<Factory<(u8, bool), ()>>("belt", &["2 belt (0, false)"]);
}
