//! Workers on machines of their own, which are namespaces of Linux.
//!
//! All that a test sets up lies inside one outer namespace of network, mounts and processes. That has
//! no link to the world, and goes away with the test's shell, however this ends.
#![cfg(target_os = "linux")]

use crate::command::{Done, Folder, assert_has, lotos};

/// Three machines on a bridge. As on Debian, each resolves its own name to 127.0.1.1.
/// `worker K COMMAND` runs a command on machine K, and keeps its output and its status in files.
const MACHINES: &str = r#"set -e
mount -t tmpfs none /run
ip link add switch type bridge
ip link set switch up
for k in 0 1 2; do
  ip netns add node$k
  ip link add cable$k type veth peer name eth0 netns node$k
  ip link set cable$k master switch up
  ip -n node$k address add 192.0.2.1$k/24 dev eth0
  ip -n node$k link set eth0 up
  ip -n node$k link set lo up
  echo "127.0.0.1 localhost" > hosts$k
  for other in 0 1 2; do
    if [ $other = $k ]; then echo "127.0.1.1 node$k"; else echo "192.0.2.1$other node$other"; fi
  done >> hosts$k
done
set +e
worker() {
  k=$1; shift
  ip netns exec node$k sh -c 'mount --bind hosts$0 /etc/hosts && exec "$@"' $k "$@" > out$k 2> err$k
  echo $? > status$k
}
"#;

/// Its labels soon fill the memory.
const ENDLESS: &str =
    "P [a] (0) where process P [a] (n : Nat) : noexit := a !n ?m : Nat; P [a] (n + 1) endproc";

fn isolated(folder: &Folder, script: &str) -> Done {
    folder.write("script", script);
    folder.run("timeout -s KILL 120 unshare --net --mount --pid --fork --mount-proc --kill-child sh script")
}

fn on_three_machines(folder: &Folder, script: &str) {
    folder.write("workers", "node0:7000\nnode1:7000\nnode2:7000\n");
    let done = isolated(folder, &format!("{MACHINES}{script}"));
    assert_eq!(done.status, 0, "{done:?}");
}

fn statuses(folder: &Folder) -> String {
    folder.expect(0, "cat status0 status1 status2 | tr -d '\\n'")
}

#[test]
#[ignore = "needs root and iproute2"]
fn workers_whose_own_names_are_loopback_reach_each_other() {
    let folder = Folder::copy_of("tests/toolbox/format-1");
    on_three_machines(
        &folder,
        "for k in 0 1 2; do worker $k caesar stacks.lotos -hosts workers -rank $k -patience 20 & done; wait",
    );
    assert_eq!(statuses(&folder), "000", "{}", folder.read("err0"));
    assert_has(&folder.read("out0"), "des (0, 840, 225)");
    folder.expect(0, "aldebaran -strong stacks.lotos < out0");
}

#[test]
#[ignore = "needs root and iproute2"]
fn a_cut_link_ends_every_worker_and_the_search_resumes_once_it_is_mended() {
    let counters = "P [a] (0, 2000) ||| P [b] (0, 7) where process P [a] (n, most : Nat) : noexit := [n < most] -> a !n; P [a] (n + 1, most) endproc";
    let folder = Folder::new().with("s.lotos", lotos(counters));
    // Saving each of its 2,000 levels takes seconds, so the link is cut long before the end.
    on_three_machines(
        &folder,
        "run() { for k in 0 1 2; do
          worker $k caesar s.lotos -hosts workers -rank $k -checkpoint saved$k -output g.aut \"$@\" &
        done; }
        run -patience 5 -every 0
        until ls saved2/*level-[0-9][0-9]* >/dev/null 2>&1 || test -e status0; do sleep 0.01; done
        ip link set cable2 down
        wait
        mkdir cut; cp out? err? status? cut; ls > cut/files
        ip link set cable2 up
        run -resume; wait",
    );
    for rank in 0..3 {
        let error = folder.read(&format!("cut/err{rank}"));
        assert_eq!(folder.read(&format!("cut/status{rank}")), "2\n", "{error}");
        assert_eq!(folder.read(&format!("cut/out{rank}")), "");
        assert_has(&error, "has not answered for 5 s");
        assert_eq!(error.contains("worker 2 (node2:7000)"), rank < 2, "{error}");
    }
    assert!(!folder.read("cut/files").contains("g.aut"));
    assert_eq!(statuses(&folder), "000", "{}", folder.read("err0"));
    assert_has(&folder.read("err0"), "resumed at level");
    folder.expect(0, "aldebaran -strong s.lotos g.aut");
}

#[test]
#[ignore = "needs root and iproute2"]
fn workers_on_one_machine_share_the_default_limit_of_memory() {
    let folder = Folder::new()
        .with("s.lotos", lotos(ENDLESS))
        .with("meminfo", "MemAvailable: 102400 kB\n");
    for (flags, limit) in [
        ("", "80 MB"),
        ("-workers 2", "40 MB"),
        ("-workers 2 -max-memory 50M", "50 MB"),
    ] {
        let done = isolated(
            &folder,
            &format!(
                "ip link set lo up && mount --bind meminfo /proc/meminfo && caesar -count s.lotos {flags}"
            ),
        );
        assert_eq!(done.status, 3, "{done:?}");
        assert_has(&done.err, &format!("more than {limit} of memory"));
    }
}
