//! The shipped configs for mutual TLS and access control, with certificates made on the spot.
//!
//! A TLS link can drop at any moment, as docs/network.md explains. So a step that gets no answer
//! is repeated, while a forbidden one that gets through fails the test at once.

use std::io::Write;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use serde_json::json;
use zenoh::Wait;
use zenoh::sample::Locality;

use crate::harness::*;

/// A plain Zenoh client with the config and certificate in a role's folder.
fn member(folder: &Path, endpoint: &str, shows_certificate: bool) -> zenoh::Result<Client> {
    let mut config = zenoh::Config::from_file(folder.join("zenoh.json5"))?;
    let tls = json!({
        "enable_mtls": shows_certificate,
        "root_ca_certificate": folder.join("ca.pem"),
        "connect_certificate": shows_certificate.then(|| folder.join("cert.pem")),
        "connect_private_key": shows_certificate.then(|| folder.join("key.pem")),
    });
    config.insert_json5("transport/link/tls", &tls.to_string())?;
    config.insert_json5("connect/endpoints", &json!([endpoint]).to_string())?;
    Ok(Client::new(zenoh::open(config).wait()?))
}

/// Sends a zone until a client hears of it. Each try has a new size, so that it is published.
/// Any output but the operator's two zones can only have been forged.
fn send_until_heard(client: &Client, id: &str, send: impl Fn(f64) -> bool) {
    let zones = format!("{PREFIX}/out/nfz/");
    let mut radius = 2.0;
    eventually(|| {
        radius += 0.01;
        send(radius).then_some(())?;
        std::iter::from_fn(|| client.sample_within(Duration::from_secs(1))).find(|sample| {
            let heard = sample.key_expr().as_str().strip_prefix(&zones);
            assert!(matches!(heard, Some("allowed" | "fire")), "forged: {}", sample.key_expr());
            heard == Some(id)
        })
    });
}

#[test]
fn a_viewer_reads_but_cannot_inject_a_zone_and_a_stranger_cannot_join() {
    if Command::new("openssl").arg("version").output().is_err() {
        // Unlike `eprintln!`, this shows though the test passes.
        return writeln!(std::io::stderr(), "skipped: the TLS test needs `openssl`").unwrap();
    }
    let folder = tempfile::tempdir().unwrap();
    let keys = folder.path().join("keys");
    exits(0, Command::new("sh").arg(in_repository("configs/tls/certificates.sh")).arg(&keys));
    let as_role = |role: &str, line: &str| {
        let mut command = dtapp(&line.split(' ').collect::<Vec<_>>());
        command.args(["--zenoh-config", "zenoh.json5"]).current_dir(keys.join(role));
        command
    };
    let router = Daemon::spawn(&mut as_role("router", "router --listen tls/127.0.0.1:0"));
    let endpoint = &router.endpoint;
    let run = |role: &str, line: &str| as_role(role, &format!("{line} --connect {endpoint}"));
    let _daemon = Daemon::spawn(&mut run("daemon", "serve"));
    assert!(member(&keys.join("viewer"), endpoint, false).is_err());
    let [viewer, operator] =
        ["viewer", "operator"].map(|role| member(&keys.join(role), endpoint, true).unwrap());
    eventually(|| viewer.get("info").remove("info"));

    eventually(|| {
        let refusal = exits(2, &mut run("viewer", "nfz asked --center 9,9 --radius 2"));
        refusal.contains("did not answer on dtapp/v1/default/in/nfz").then_some(())
    });
    let stats = eventually(|| {
        viewer.put("nfz", far_zone("put"));
        for key in ["**", "*/nfz", "out/nfz/x"].map(|key| format!("{PREFIX}/{key}")) {
            let put = viewer.session.put(&key, far_zone("wild").to_string());
            // Or else the viewer would hear itself, whatever the router does.
            put.allowed_destination(Locality::Remote).wait().unwrap();
            let query = viewer.session.get(&key).payload(far_zone("wild").to_string());
            assert!(query.wait().unwrap().iter().all(|reply| reply.result().is_err()), "{key}");
        }
        viewer.get("stats").remove("stats")
    });
    assert_eq!(stats["inputs"], json!({}));

    send_until_heard(&operator, "allowed", |radius| {
        let max = point([60.0 + radius; 3]);
        operator.put("nfz", with(far_zone("allowed"), json!({"max": max})));
        true
    });
    send_until_heard(&viewer, "fire", |radius| {
        let mut nfz = run("operator", &format!("nfz fire --center 9,9 --radius {radius}"));
        nfz.output().unwrap().status.success()
    });
    let zones = eventually(|| Some(viewer.get("out/**")).filter(|zones| zones.len() >= 2));
    assert_eq!(Vec::from_iter(zones.keys()), ["out/nfz/allowed", "out/nfz/fire"]);
    eventually(|| {
        let watch = run("viewer", "watch --once").output().unwrap();
        let shows_fire = String::from_utf8_lossy(&watch.stdout).contains("fire");
        (watch.status.success() && shows_fire).then_some(())
    });
}
