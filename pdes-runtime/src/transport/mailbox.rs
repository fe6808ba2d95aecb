//! The one piece of hand-written synchronisation: a worker's mailbox, on which it can sleep.

#[cfg(loom)]
use loom::sync::{Condvar, Mutex, atomic};
#[cfg(not(loom))]
use std::sync::{Condvar, Mutex, atomic};

use super::Deliver;
use crate::topology::partition::RegionId;
use atomic::{AtomicBool, Ordering, fence};
use std::sync::PoisonError;

/// Senders share so many slots, which is about as many as there are neighbours.
const MOST_SLOTS: usize = 8;
/// Each send is stored after its sender and its length.
type Label = [[u8; size_of::<usize>()]; 2];

/// The bytes from some senders. Each slot has its own cache lines.
#[derive(Default)]
#[repr(align(128))]
struct Slot {
    /// Lets the receiver poll without the lock. It is written only under the lock, which is what
    /// orders the bytes, so it can be relaxed.
    full: AtomicBool,
    bytes: Mutex<Vec<u8>>,
}

#[repr(align(128))]
pub(super) struct Mailbox {
    slots: Vec<Slot>,
    closed: AtomicBool,
    asleep: AtomicBool,
    sleep_lock: Mutex<()>,
    wake_up: Condvar,
}

impl Mailbox {
    pub(super) fn new(senders: usize) -> Self {
        Self {
            slots: (0..senders.min(MOST_SLOTS)).map(|_| Slot::default()).collect(),
            closed: AtomicBool::new(false),
            asleep: AtomicBool::new(false),
            sleep_lock: Mutex::new(()),
            wake_up: Condvar::new(),
        }
    }

    pub(super) fn put(&self, sender: usize, parts: &[&[u8]]) {
        let slot = &self.slots[sender % self.slots.len()];
        let label: Label =
            [sender, parts.iter().map(|part| part.len()).sum()].map(usize::to_ne_bytes);
        {
            let mut bytes = slot.bytes.lock().unwrap_or_else(PoisonError::into_inner);
            bytes.extend_from_slice(label.as_flattened());
            parts.iter().for_each(|part| bytes.extend_from_slice(part));
            slot.full.store(true, Ordering::Relaxed);
        }
        self.wake();
    }

    /// Tells the receiver that a sender has failed.
    pub(super) fn close(&self) {
        self.closed.store(true, Ordering::Relaxed);
        self.wake();
    }

    pub(super) fn is_closed(&self) -> bool {
        self.closed.load(Ordering::Relaxed)
    }

    pub(super) fn take(&self, deliver: &mut Deliver<'_>) {
        for slot in self.slots.iter().filter(|slot| slot.full.load(Ordering::Relaxed)) {
            let mut bytes = slot.bytes.lock().unwrap_or_else(PoisonError::into_inner);
            let mut rest = &bytes[..];
            while let Some(label) = rest.as_chunks().0.first_chunk() {
                let [sender, length] = Label::map(*label, usize::from_ne_bytes);
                let sent;
                (sent, rest) = rest[size_of::<Label>()..].split_at(length);
                deliver(RegionId(sender as u16), sent);
            }
            bytes.clear();
            slot.full.store(false, Ordering::Relaxed);
        }
    }

    /// Whether there are bytes to take, or a sender has failed.
    pub(super) fn is_ready(&self) -> bool {
        self.is_closed() || self.slots.iter().any(|slot| slot.full.load(Ordering::Relaxed))
    }

    /// Sleeps until [`is_ready`](Self::is_ready).
    pub(super) fn sleep(&self) {
        let mut guard = self.sleep_lock.lock().unwrap_or_else(PoisonError::into_inner);
        self.asleep.store(true, Ordering::Relaxed);
        // With the fence in `wake`: either this thread sees the bytes, or the sender sees it asleep.
        fence(Ordering::SeqCst);
        while !self.is_ready() {
            guard = self.wake_up.wait(guard).unwrap_or_else(PoisonError::into_inner);
        }
        self.asleep.store(false, Ordering::Relaxed);
    }

    fn wake(&self) {
        fence(Ordering::SeqCst);
        if self.asleep.load(Ordering::Relaxed) {
            // The sleeper holds this lock from its last check until it waits, so no wake-up is lost.
            drop(self.sleep_lock.lock());
            self.wake_up.notify_one();
        }
    }
}

#[cfg(all(test, loom))]
mod tests {
    use super::Mailbox;
    use loom::{sync::Arc, thread};

    fn check(model: impl Fn() + Send + Sync + 'static) {
        let mut builder = loom::model::Builder::new();
        builder.preemption_bound = Some(3);
        builder.check(model);
    }

    #[test]
    fn loom_no_wake_up_is_lost_and_bytes_keep_their_order() {
        check(|| {
            let mailbox = Arc::new(Mailbox::new(2));
            let senders = [(0, &b"ab"[..]), (1, &b"c"[..])].map(|(sender, bytes)| {
                let mailbox = mailbox.clone();
                thread::spawn(move || bytes.chunks(1).for_each(|byte| mailbox.put(sender, &[byte])))
            });
            let mut inboxes = [Vec::new(), Vec::new()];
            while inboxes.concat().len() < 3 {
                mailbox.sleep();
                mailbox.take(&mut |sender, bytes| inboxes[sender.index()].extend_from_slice(bytes));
            }
            assert_eq!(inboxes, [&b"ab"[..], &b"c"[..]]);
            senders.into_iter().for_each(|sender| sender.join().unwrap());
        });
    }

    #[test]
    fn loom_a_failure_wakes_a_sleeper() {
        check(|| {
            let mailbox = Arc::new(Mailbox::new(1));
            let other = mailbox.clone();
            let failing = thread::spawn(move || other.close());
            mailbox.sleep();
            assert!(mailbox.is_closed());
            failing.join().unwrap();
        });
    }
}
