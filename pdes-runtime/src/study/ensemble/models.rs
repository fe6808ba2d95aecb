//! The model of each point, with its tables and its topology, which all the point's replicas share.

use crate::Result;
use crate::capacity::can_double;
use crate::simulation::Blueprint;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

type Model = Arc<dyn Blueprint>;
type Shelf = BTreeMap<usize, Arc<OnceLock<Result<Model>>>>;

/// Models cannot fill the memory in less time than this.
const LOOK_EVERY: Duration = Duration::from_millis(10);

pub(super) struct Models {
    by_point: Mutex<Shelf>,
    /// When there was last seen to be room for more. `None` once there was not.
    had_room: Option<Instant>,
}

impl Models {
    pub(super) fn new() -> Self {
        Self { by_point: Mutex::default(), had_room: Some(Instant::now()) }
    }

    fn shelf(&self) -> MutexGuard<'_, Shelf> {
        self.by_point.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Keeps a model that was built to be checked. If memory is short, it is built again in its turn.
    pub(super) fn offer(&mut self, point: usize, model: Model) {
        if self.had_room.is_some_and(|at| at.elapsed() > LOOK_EVERY) {
            self.had_room = can_double(usize::MAX).then(Instant::now);
        }
        if point == 0 || self.had_room.is_some() {
            self.shelf().insert(point, Arc::new(OnceLock::from(Ok(model))));
        }
    }

    pub(super) fn get(&self, point: usize, build: impl FnOnce() -> Result<Model>) -> Result<Model> {
        let place = self.shelf().entry(point).or_default().clone();
        place.get_or_init(build).clone()
    }

    /// Frees those of this point and the ones before it.
    pub(super) fn release(&self, point: usize) {
        let mut shelf = self.shelf();
        while shelf.first_entry().filter(|it| *it.key() <= point).map(|it| it.remove()).is_some() {}
    }
}
