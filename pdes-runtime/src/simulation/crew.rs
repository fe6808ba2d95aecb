//! The workers of this process, and the threads that they run on.

use crate::program::panics;
use crate::sync::Member;
use crate::transport::threads::abandoned;
use crate::{Error, ErrorKind, Result};

/// One thread for each member but the first, which runs on the caller's.
pub(super) struct Pool {
    members: usize,
    #[cfg(any(feature = "conservative", feature = "relaxation"))]
    threads: Option<rayon::ThreadPool>,
}

impl Pool {
    #[cfg(any(feature = "conservative", feature = "relaxation"))]
    pub(super) fn new(members: usize) -> Result<Self> {
        let builder = rayon::ThreadPoolBuilder::new().num_threads(members - 1).stack_size(8 << 20);
        let threads = (members > 1)
            .then(|| builder.thread_name(|k| format!("pdes-{}", k + 1)).build())
            .transpose();
        let failed = |error| {
            Error::new(ErrorKind::Worker, format!("cannot start {members} threads: {error}"))
        };
        Ok(Self { members, threads: threads.map_err(failed)? })
    }

    #[cfg(not(any(feature = "conservative", feature = "relaxation")))]
    pub(super) fn new(members: usize) -> Result<Self> {
        Ok(Self { members })
    }

    /// Whether it can serve so many members. A lone one needs none of its threads.
    pub(super) fn suits(&self, members: usize) -> bool {
        members == 1 || members == self.members
    }

    fn run(&self, jobs: Vec<Box<dyn FnOnce() + Send + '_>>) {
        #[cfg(any(feature = "conservative", feature = "relaxation"))]
        if let Some(threads) = self.threads.as_ref().filter(|_| jobs.len() > 1) {
            return threads.in_place_scope(|scope| {
                let mut jobs = jobs.into_iter();
                let first = jobs.next();
                jobs.for_each(|job| scope.spawn(|_| job()));
                first.into_iter().for_each(|job| job());
            });
        }
        jobs.into_iter().for_each(|job| job());
    }

    /// Runs `work` on every item at once. Of the errors, it gives one that is a cause.
    pub(super) fn map<I: Send, T: Send>(
        &self,
        items: impl ExactSizeIterator<Item = I>,
        work: impl Fn(I) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let mut results: Vec<_> = (0..items.len()).map(|_| Err(abandoned())).collect();
        let work = &work;
        self.run(
            items
                .zip(&mut results)
                .map(|(item, result)| Box::new(move || *result = caught(|| work(item))) as _)
                .collect(),
        );
        match results
            .iter()
            .filter_map(|result| result.as_ref().err())
            .find(|&error| *error != abandoned())
        {
            Some(cause) => Err(cause.clone()),
            None => results.into_iter().collect(),
        }
    }

    /// Freeing a large region takes a while, so the threads share that too.
    pub(super) fn dismiss(&self, members: Vec<Box<dyn Member>>) {
        self.run(members.into_iter().map(|member| Box::new(|| drop(member)) as _).collect());
    }

    /// Like [`map`](Self::map), for work in which members wait for one another.
    pub(super) fn cooperate<T: Send>(
        &self,
        members: &mut [Box<dyn Member>],
        work: impl Fn(&mut dyn Member) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        self.map(members.iter_mut(), |member| {
            caught(|| work(&mut **member)).inspect_err(|_| member.abandon())
        })
    }
}

fn caught<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    panics::quietly(work)
        .map_err(|panic| Error::new(ErrorKind::Worker, format!("a worker panicked: {panic}")))?
}
