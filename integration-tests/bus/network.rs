//! Daemons and their clients on either side of a router.

use std::fs;
use std::process::Command;

use crate::harness::*;

#[test]
fn two_airspaces_fly_on_through_a_routers_restart_and_never_hear_each_other() {
    let endpoint = reserved_endpoint();
    let mut router = Daemon::spawn(&mut dtapp(&["router", "--listen", &endpoint]));
    let join = |airspace: &str, line: &str| -> Command {
        let mut command = dtapp(&line.split(' ').collect::<Vec<_>>());
        command.args(["--airspace", airspace, "--connect", &endpoint]);
        command.current_dir(in_repository("integration-tests/data"));
        command
    };
    let cities = [("east", 1), ("west", 2)];
    let serve = "serve --zenoh-mode client --rules paper --map wall.3dmap";
    let _daemons = cities.map(|(city, _)| Daemon::spawn(&mut join(city, serve)));
    for (city, _) in cities {
        eventually(|| join(city, "watch --once").output().unwrap().status.success().then_some(()));
    }
    let mut simulators = cities.map(|(city, agents)| {
        let sim = format!("sim --scenario wall.3dscen --agents {agents} --speed 3 --verbose");
        let simulator = Process::spawn(&mut join(city, &sim));
        while !simulator.line().contains("airborne") {}
        simulator
    });
    let watcher = Process::spawn(&mut join("east", "watch --json"));
    watcher.line();

    router.process.child.kill().unwrap();
    router.process.child.wait().unwrap();
    for simulator in &mut simulators {
        assert_eq!(simulator.child.try_wait().unwrap(), None, "it should be in mid-run");
    }
    let _router = Daemon::spawn(&mut dtapp(&["router", "--listen", &endpoint]));

    for simulator in &mut simulators {
        assert!(simulator.child.wait().unwrap().success());
    }
    while !watcher.line().contains("completed") {}
    exits(0, &mut join("west", "nfz fire --center 3,3 --radius 1"));
    for (city, agents) in cities {
        let state = exits(0, &mut join(city, "watch --once --json"));
        assert_eq!(state.matches("\"status/").count(), agents, "{state}");
        assert_eq!(state.matches("\"completed\"").count(), agents, "{state}");
        assert_eq!(state.contains("nfz/fire"), city == "west", "{state}");
    }
}

#[test]
fn a_zenoh_file_gives_what_no_setting_does() {
    let folder = tempfile::tempdir().unwrap();
    let settings = |code, file: &str, flags: &[&str]| {
        fs::write(folder.path().join("z.json5"), file).unwrap();
        let mut command = dtapp(&["settings", "--zenoh-config", "z.json5"]);
        exits(code, command.args(flags).current_dir(&folder))
    };
    let file = "{mode: 'client', connect: {endpoints: {client: ['tcp/127.0.0.1:1']}}}";
    let adopted = settings(0, file, &[]);
    assert_mentions(&adopted, "zenoh_mode = \"client\"");
    assert_mentions(&adopted, "connect = [\"tcp/127.0.0.1:1\"]");
    // Zenoh's own defaults would listen everywhere, and scout.
    assert_mentions(&adopted, "listen = [\"tcp/127.0.0.1:7447\"]");
    assert_mentions(&adopted, "scouting = false");
    assert_mentions(&settings(0, file, &["--zenoh-mode", "peer"]), "zenoh_mode = \"peer\"");
    assert_mentions(&settings(2, "{mode: 'client'}", &[]), "needs a router");
    assert_mentions(&settings(2, "{moed: 'client'}", &[]), "moed");

    let member = in_repository("configs/tls/member.json5");
    let mut watch = dtapp(&["watch", "--connect", &reserved_endpoint(), "--zenoh-config"]);
    assert_mentions(&exits(2, watch.arg(member).current_dir(&folder)), "\"ca.pem\"");
}
