//! A recorded run, and the verdict on it.

use std::fs;
use std::path::PathBuf;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::harness::*;

/// A daemon that records, and a simulator's client of it.
pub struct Trial {
    folder: TempDir,
    pub daemon: Daemon,
    pub client: Client,
}

/// A recording of a daemon that was killed.
pub struct Recording(TempDir);

/// `key` is `mission` or `drone`.
pub fn telemetry(t: f64, key: &str, positions: &[(&str, [f64; 3])]) -> Value {
    let drones = positions.iter().map(|&(name, at)| json!({key: name, "position": point(at)}));
    json!({"t": t, "drones": Value::from_iter(drones)})
}

impl Trial {
    pub fn start(args: &[&str]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("run.mcap");
        let daemon = Daemon::start(&[&["--record", path.to_str().unwrap()], args].concat());
        let client = daemon.client();
        Self { folder, daemon, client }
    }

    pub fn report(&mut self, t: f64, key: &str, positions: &[(&str, [f64; 3])]) {
        self.client.accept("clock", json!({"t": t}));
        self.client.exchange("telemetry", telemetry(t, key, positions));
    }

    pub fn kill(self) -> Recording {
        // Its reply shows that the step before is in the file.
        self.client.get("info");
        drop(self.daemon);
        Recording(self.folder)
    }
}

impl Recording {
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// What is printed, and the JSON.
    #[track_caller]
    pub fn judge(&self, code: i32, flags: &str) -> (String, Value) {
        let mut command = dtapp(&["report", "run.mcap", "--json", "report.json"]);
        let text = exits(code, command.args(flags.split_whitespace()).current_dir(self.0.path()));
        let json: Value =
            serde_json::from_slice(&fs::read(self.path("report.json")).unwrap()).unwrap();
        assert_eq!(json["passed"], code == 0);
        (text, json)
    }
}
