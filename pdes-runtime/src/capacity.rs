//! Refuses what cannot fit in memory.

use crate::{Error, ErrorKind, Result};
use std::cell::Cell;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use sysinfo::{MemoryRefreshKind, Process, ProcessRefreshKind, ProcessesToUpdate, System};

/// How many ranks of this job run on this node.
static RANKS_ON_NODE: AtomicUsize = AtomicUsize::new(1);

thread_local! {
    /// The most bytes that this thread has asked for since [`measure`] began.
    static DEMAND: Cell<f64> = const { Cell::new(0.0) };
}

/// Refuses to go on if `bytes` would not fit in the memory that this process may use.
///
/// `cause` names the parameter or file that asks for so much, as in ``"parameter `count`"``.
/// Call it from a model's `check` before building a large table. An ensemble counts the largest
/// such request once for each replica that it runs at a time.
pub fn ensure_memory(cause: &str, bytes: f64) -> Result<()> {
    ensure(cause, bytes, 1)
}

/// Like [`ensure_memory`], for bytes that every rank on this node needs for itself.
pub(crate) fn ensure_memory_on_each_rank(cause: &str, bytes: f64) -> Result<()> {
    ensure(cause, bytes, RANKS_ON_NODE.load(Relaxed))
}

fn ensure(cause: &str, bytes: f64, ranks: usize) -> Result<()> {
    DEMAND.set(DEMAND.get().max(bytes));
    Limits::get().admit(cause, bytes, ranks)
}

/// Records how many ranks share this node's memory, this one included.
#[cfg(feature = "mpi")]
pub(crate) fn share_node(ranks: usize) {
    RANKS_ON_NODE.store(ranks, Relaxed);
}

/// The result of `work`, and the largest request that it made of [`ensure_memory`].
pub(crate) fn measure<T>(work: impl FnOnce() -> T) -> (T, f64) {
    DEMAND.set(0.0);
    (work(), DEMAND.get())
}

/// How many replicas of `bytes` each to run at once. A number that the user `asked` for is kept or
/// refused, and the `usual` one is lowered until it fits.
pub(crate) fn replicas_at_once(bytes: f64, asked: Option<usize>, usual: usize) -> Result<usize> {
    Limits::get().replicas_at_once(bytes, asked, usual, RANKS_ON_NODE.load(Relaxed))
}

/// Whether the `processes` of a job could all double in size, with room to spare.
pub(crate) fn can_double(processes: usize) -> bool {
    let resident = with_process(|_, process| process.memory()).unwrap_or(0);
    3.0 * resident as f64 <= Limits::get().for_each(processes.min(RANKS_ON_NODE.load(Relaxed)))
}

/// Bytes of memory.
#[derive(Clone, Copy, Debug)]
struct Limits {
    /// What the ranks on a node share: the machine's memory, or the least limit of this process's
    /// control group and its ancestors.
    shared: f64,
    /// What `ulimit` allows each process.
    own: f64,
}

impl Limits {
    fn get() -> Self {
        /// Where the system does not say, only the absurd is refused.
        const UNKNOWN: f64 = 1e12;
        static LIMITS: OnceLock<Limits> = OnceLock::new();
        *LIMITS.get_or_init(|| {
            let shared = with_process(|system, process| {
                let group = process.cgroup_limits().or_else(|| system.cgroup_limits());
                group.map_or(system.total_memory(), |group| group.total_memory)
            });
            let own = ulimit(&std::fs::read_to_string("/proc/self/limits").unwrap_or_default());
            Self {
                shared: shared.filter(|&bytes| bytes > 0).map_or(UNKNOWN, |bytes| bytes as f64),
                own,
            }
        })
    }

    /// What each of so many ranks on a node may use.
    fn for_each(self, ranks: usize) -> f64 {
        self.own.min(self.shared / ranks as f64)
    }

    fn admit(self, cause: &str, bytes: f64, ranks: usize) -> Result<()> {
        let limit = self.for_each(ranks);
        if bytes <= limit {
            return Ok(());
        }
        let scope = match ranks {
            _ if limit == self.own => " under `ulimit`".to_owned(),
            1 => String::new(),
            _ => format!(" for each of the {ranks} ranks on this node"),
        };
        let (wanted, limit) = (bytes / 1e9, limit / 1e9);
        let wanted = if wanted < 1e6 { format!("{wanted:.1}") } else { format!("{wanted:.1e}") };
        let message = format!(
            "{cause}: needs about {wanted} GB of memory, and there are {limit:.1} GB{scope}"
        );
        Err(Error::new(ErrorKind::TooLarge, message))
    }

    fn replicas_at_once(
        self,
        bytes: f64,
        asked: Option<usize>,
        usual: usize,
        ranks: usize,
    ) -> Result<usize> {
        /// Estimates leave out queues and scratch space.
        const MARGIN: f64 = 1.5;
        let fitting = (self.for_each(ranks) / (MARGIN * bytes)) as usize;
        let count = asked.unwrap_or(usual.min(fitting).max(1));
        let cause = match count {
            1 => "one replica".to_owned(),
            _ => format!("`threads` = {count}, with a replica on each"),
        };
        self.admit(&cause, bytes * count as f64, ranks).map(|()| count)
    }
}

/// Looks at this process, where the system can be asked.
fn with_process<T>(look: impl FnOnce(&System, &Process) -> T) -> Option<T> {
    let (mut system, pid) = (System::new().ok()?, sysinfo::get_current_pid().ok()?);
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let memory = ProcessRefreshKind::nothing().without_tasks().with_memory();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, memory);
    Some(look(&system, system.process(pid)?))
}

/// The lesser of `ulimit -v` and `ulimit -d`, from Linux's table of a process's limits.
fn ulimit(table: &str) -> f64 {
    let soft_limit = |line: &str| {
        let values =
            line.strip_prefix("Max address space").or(line.strip_prefix("Max data size"))?;
        values.split_whitespace().next()?.parse().ok()
    };
    table.lines().filter_map(soft_limit).fold(f64::INFINITY, f64::min)
}

#[cfg(test)]
mod tests {
    use super::*;

    const NODE: Limits = Limits { shared: 16e9, own: f64::INFINITY };

    #[test]
    fn ranks_share_a_node_but_not_a_ulimit() {
        assert!(NODE.admit("x", 5e9, 3).is_ok());
        let refusal = NODE.admit("x", 5e9, 4).unwrap_err().to_string();
        assert!(
            refusal.ends_with("there are 4.0 GB for each of the 4 ranks on this node"),
            "{refusal}"
        );
        let limited = Limits { own: 2e9, ..NODE };
        assert!(limited.admit("x", 1.9e9, 8).is_ok());
        assert!(limited.admit("x", 2.1e9, 1).unwrap_err().to_string().ends_with("under `ulimit`"));
    }

    #[test]
    fn only_as_many_replicas_run_at_once_as_fit() {
        assert_eq!(NODE.replicas_at_once(0.0, None, 64, 1), Ok(64));
        assert_eq!(NODE.replicas_at_once(2e9, None, 64, 1), Ok(5));
        assert_eq!(NODE.replicas_at_once(15e9, None, 64, 1), Ok(1));
        assert_eq!(NODE.replicas_at_once(2e9, Some(8), 64, 1), Ok(8));
        assert!(NODE.replicas_at_once(2e9, Some(9), 64, 1).is_err());
        assert!(NODE.replicas_at_once(5e9, None, 1, 4).is_err());
    }

    /// Reads the control groups by hand, where they are mounted in the usual place.
    #[test]
    fn no_enclosing_control_group_allows_less() {
        let read = |path| std::fs::read_to_string(path).unwrap_or_default();
        let shared = Limits::get().shared;
        assert!(shared > 1e8);
        for line in read("/proc/self/cgroup".into()).lines() {
            let (mount, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
                [_, "memory", group] => ("/memory", "memory.limit_in_bytes", group),
                [_, "", group] => ("", "memory.max", group),
                _ => continue,
            };
            for group in std::path::Path::new(group).ancestors() {
                let limit = read(format!("/sys/fs/cgroup{mount}{}/{file}", group.display()));
                assert!(shared <= limit.trim().parse().unwrap_or(f64::INFINITY), "{group:?}");
            }
        }
    }
}
