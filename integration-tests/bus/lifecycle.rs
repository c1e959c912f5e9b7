//! Starting, being ready, and stopping.

use std::net::TcpListener;

use zenoh::Wait;
use zenoh::sample::SampleKind;

use crate::harness::*;

#[test]
fn a_request_sent_the_moment_alive_appears_is_answered() {
    // The test listens and the daemon joins, so the two are connected while it declares its keys.
    let endpoint = reserved_endpoint();
    let session = session("peer", "listen", &endpoint).unwrap();
    let alive = session.liveliness().declare_subscriber(format!("{PREFIX}/alive")).wait().unwrap();
    let client = Client::new(session);
    let _daemon =
        Process::spawn(&mut dtapp(&["serve", "--listen", ANY_PORT, "--connect", &endpoint]));

    assert_eq!(alive.recv_timeout(HANG).unwrap().unwrap().kind(), SampleKind::Put);
    client.put("mission", eastward("put", 10.0));
    assert_eq!(client.ask("mission", eastward("asked", 20.0))["ok"], true);
    assert_eq!(client.get("out/trajectory/*").len(), 2);
}

#[cfg(unix)]
#[test]
fn sigint_and_sigterm_end_it_cleanly_and_its_clients_are_told() {
    for signal in ["INT", "TERM"] {
        let mut daemon = Daemon::start(&[]);
        let mut client = daemon.client();
        let alive = client.session.liveliness().declare_subscriber(format!("{PREFIX}/alive"));
        let alive = alive.history(true).wait().unwrap();
        let next_token = || alive.recv_timeout(HANG).unwrap().unwrap().kind();
        assert_eq!(next_token(), SampleKind::Put);
        client.accept("nfz", far_zone("z"));
        let mut watch = Process::spawn(&mut daemon.command("watch"));
        assert_mentions(&watch.line(), "zone z");

        daemon.process.signal(signal);
        assert_eq!(daemon.process.child.wait().unwrap().code(), Some(0), "SIG{signal}");
        assert_eq!(next_token(), SampleKind::Delete);
        assert_eq!(watch.child.wait().unwrap().code(), Some(0));
    }
}

#[test]
fn a_port_that_is_taken_is_named() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    for protocol in ["tcp", "tls"] {
        let endpoint = format!("{protocol}/{}", taken.local_addr().unwrap());
        let error = exits(2, &mut dtapp(&["serve", "--listen", &endpoint]));
        assert_mentions(&error, &format!("{endpoint} is in use"));
    }
}
