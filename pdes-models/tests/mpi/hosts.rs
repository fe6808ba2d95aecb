//! Ranks on hosts of their own, over TCP. Each host is a network namespace, and a bridge in one more
//! joins them to one another and to nothing else.
//!
//! Making namespaces needs root and `ip`. `PDES_HOSTS=16` runs so many in place of the usual few.

use crate::failures::{ENDLESS, assert_resumes};
use crate::job::{Folder, history, report};
use crate::launcher::{PDES, configured};
use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Stdio};

const SUBNET: &str = "10.213.0.0/24";

struct Hosts {
    /// The namespace of the bridge and of `mpirun`. Each host's is named after it.
    hub: String,
    addresses: Vec<String>,
}

fn ip(line: &str) -> bool {
    let output = Command::new("ip").args(line.split_whitespace()).output();
    output.is_ok_and(|output| output.status.success())
}

impl Hosts {
    /// `None` where namespaces cannot be made.
    fn new(count: usize) -> Option<Self> {
        let addresses = (1..=count).map(|host| format!("10.213.0.{host}")).collect();
        let hosts = Self { hub: format!("pdes-{}", std::process::id()), addresses };
        let hub = &hosts.hub;
        if !(ip(&format!("netns add {hub}"))
            && ip(&format!("-n {hub} link add bridge type bridge")))
        {
            return None;
        }
        let bring_up = |space: &str, link: &str, address: &str| {
            let lines =
                [format!("address add {address}/24 dev {link}"), format!("link set {link} up")];
            lines
                .iter()
                .map(String::as_str)
                .chain(["link set lo up"])
                .all(|it| ip(&format!("-n {space} {it}")))
        };
        assert!(bring_up(hub, "bridge", "10.213.0.254"));
        for (k, address) in hosts.addresses.iter().enumerate() {
            let host = format!("{hub}-{address}");
            assert!(ip(&format!("netns add {host}")));
            assert!(ip(&format!(
                "-n {hub} link add port{k} type veth peer name wire netns {host}"
            )));
            assert!(ip(&format!("-n {hub} link set port{k} master bridge up")));
            assert!(bring_up(&host, "wire", address));
        }
        Some(hosts)
    }

    /// `pdes run` on every host, with `mpirun` entering a namespace where it would log in.
    fn mpirun(&self, folder: &Folder) -> Command {
        let (agent, hub) = (folder.path("enter"), &self.hub);
        let script = format!(
            "#!/bin/sh\nhost=$1; shift\n\
             exec ip netns exec {hub}-$host unshare --uts sh -c \"hostname host-${{host##*.}}; $*\"\n"
        );
        folder.write("enter", &script);
        std::fs::set_permissions(&agent, PermissionsExt::from_mode(0o755)).unwrap();
        let settings = [
            ("plm_rsh_agent", agent.to_str().unwrap()),
            ("plm_rsh_no_tree_spawn", "1"),
            ("pml", "ob1"),
            ("btl", "self,tcp"),
            ("btl_tcp_if_include", SUBNET),
            ("oob_tcp_if_include", SUBNET),
            ("rtc", "^hwloc"),
        ];
        let mut command = Command::new("ip");
        command.args(["netns", "exec", hub, "mpirun"]);
        let mut command = configured(command, &folder.path(""), &settings);
        command.args(["--bind-to", "none", "--host", &self.addresses.join(",")]);
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }
}

impl Drop for Hosts {
    fn drop(&mut self) {
        self.addresses.iter().for_each(|it| _ = ip(&format!("netns delete {}-{it}", self.hub)));
        ip(&format!("netns delete {}", self.hub));
    }
}

#[test]
fn hosts_over_tcp_have_the_sequential_history_and_end_when_one_is_killed() {
    let count = std::env::var("PDES_HOSTS").map_or(6, |count| count.parse().unwrap());
    let Some(hosts) = Hosts::new(count) else {
        return eprintln!("network namespaces cannot be made here, so nothing has run over TCP");
    };
    let folder = Folder::new();
    for (line, method) in [
        ("ising --set size=64 --until 3 --sample-every 1", "--backend conservative"),
        ("tokens --set size=32 --until 10", "--backend conservative"),
        ("epidemic --set nodes=400 --set infection=1 --until 3", "--backend relaxation"),
    ] {
        let mut command = hosts.mpirun(&folder);
        command.args([PDES, "run", "--mpi"]).args(format!("{line} {method}").split_whitespace());
        let (found, expected) =
            (report(command), report(folder.alone(&format!("{line} --backend sequential"))));
        assert_eq!(history(&found), history(&expected), "{line}");
        assert_eq!(found["ranks"], count);
    }
    let mut job = folder.start_with(hosts.mpirun(&folder), count, ENDLESS);
    job.wait_for(&folder.path("saved"));
    job.signal(count - 1, "KILL");
    // A job that hung would end with the status of mpirun's time limit instead.
    assert_eq!(job.output().status.code(), Some(128 + 9));
    assert!(assert_resumes(&folder) >= 2.0);
}
