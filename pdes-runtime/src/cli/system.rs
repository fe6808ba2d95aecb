//! Two things about the process that the standard library cannot tell.

#![allow(unsafe_code)]

/// Whether the process ignores the signal, as it does SIGHUP under `nohup`.
pub(super) fn ignores(signal: i32) -> bool {
    // SAFETY: All zeros are a valid `sigaction`. Given no new action, the call only fills in the old.
    unsafe {
        let mut old: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &raw mut old) == 0
            && old.sa_sigaction == libc::SIG_IGN
    }
}

/// Whether standard output has lost its reader.
pub(super) fn is_stdout_unread() -> bool {
    let mut stdout = libc::pollfd { fd: libc::STDOUT_FILENO, events: libc::POLLOUT, revents: 0 };
    // SAFETY: The pointer is to one valid entry, and the call does not wait.
    let is_ready = unsafe { libc::poll(&raw mut stdout, 1, 0) } == 1;
    is_ready && stdout.revents & (libc::POLLERR | libc::POLLHUP) != 0
}
