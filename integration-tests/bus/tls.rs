//! The shipped configs for mutual TLS and access control, with certificates made on the spot.

use std::io::Write;
use std::path::Path;
use std::process::Command;

use serde_json::json;
use zenoh::Wait;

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

#[test]
fn a_viewer_reads_but_cannot_inject_a_zone_and_a_stranger_cannot_join() {
    if Command::new("openssl").arg("version").output().is_err() {
        // Unlike `eprintln!`, this shows though the test passes.
        return writeln!(std::io::stderr(), "skipped: the TLS test needs `openssl`").unwrap();
    }
    let folder = tempfile::tempdir().unwrap();
    let keys = folder.path().join("keys");
    exits(0, Command::new("sh").arg(in_repository("configs/tls/certificates.sh")).arg(&keys));
    let endpoint = free_endpoint().replace("tcp/", "tls/");
    let run = |role: &str, line: &str| {
        let mut command = dtapp(&line.split(' ').collect::<Vec<_>>());
        command.args([if role == "router" { "--listen" } else { "--connect" }, &endpoint]);
        command.args(["--zenoh-config", "zenoh.json5"]).current_dir(keys.join(role));
        command
    };
    let _router = Daemon::spawn(&mut run("router", "router"));
    let _daemon = Daemon::spawn(&mut run("daemon", "serve"));
    assert!(member(&keys.join("viewer"), &endpoint, false).is_err());
    let [viewer, operator] =
        ["viewer", "operator"].map(|role| member(&keys.join(role), &endpoint, true).unwrap());
    eventually(|| viewer.get("info").remove("info"));

    let refusal = exits(2, &mut run("viewer", "nfz asked --center 9,9 --radius 2"));
    assert_mentions(&refusal, "did not answer on dtapp/v1/default/in/nfz");
    viewer.put("nfz", far_zone("put"));
    for key in [format!("{PREFIX}/**"), format!("{PREFIX}/*/nfz"), format!("{PREFIX}/out/nfz/x")] {
        viewer.session.put(&key, far_zone("wild").to_string()).wait().unwrap();
        let query = viewer.session.get(&key).payload(far_zone("wild").to_string());
        assert!(query.wait().unwrap().iter().all(|reply| reply.result().is_err()), "{key}");
    }
    assert_eq!(viewer.get("stats")["stats"]["inputs"], json!({}));

    operator.put("nfz", far_zone("allowed"));
    assert_eq!(operator.next_sample().key_expr().as_str(), format!("{PREFIX}/out/nfz/allowed"));
    exits(0, &mut run("operator", "nfz fire --center 9,9 --radius 2"));
    while parse(&viewer.next_sample())["id"] != "fire" {}
    assert_eq!(Vec::from_iter(viewer.get("out/**").keys()), ["out/nfz/allowed", "out/nfz/fire"]);
    assert_mentions(&exits(0, &mut run("viewer", "watch --once")), "fire");
}
