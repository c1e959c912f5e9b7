//! A daemon in a child process, and a plain Zenoh client of it.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use tokio::net::TcpSocket;
use zenoh::qos::CongestionControl;
use zenoh::sample::Sample;
use zenoh::{Session, Wait};

pub const PREFIX: &str = "dtapp/v1/default";
pub const ANY_PORT: &str = "tcp/127.0.0.1:0";
/// Ends a test that would otherwise hang. Nothing should come near it.
pub const HANG: Duration = Duration::from_secs(300);

/// The binary, with none of the settings of whoever runs the tests.
pub fn dtapp(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_dtapp"));
    for (name, _) in std::env::vars().filter(|(name, _)| name.starts_with("DTAPP_")) {
        command.env_remove(name);
    }
    if args.first() == Some(&"serve") {
        // Never the user's own state folder. A test of the store passes `--state`.
        command.env("DTAPP_STATE", "off");
        command.env("DTAPP_CONSOLE", "off");
    }
    command.args(args).env("RUST_LOG", "error").stdin(Stdio::null());
    command
}

/// Runs a command, checks its exit status, and returns stdout and then stderr.
#[track_caller]
pub fn exits(code: i32, command: &mut Command) -> String {
    let Output { status, stdout, stderr } = command.output().unwrap();
    let text = String::from_utf8([stdout, stderr].concat()).unwrap();
    assert_eq!(status.code(), Some(code), "{command:?}\n{text}");
    text
}

#[track_caller]
pub fn assert_mentions(text: &str, words: &str) {
    assert!(text.contains(words), "expected {words:?} in: {text}");
}

pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// An endpoint that refuses connections until the test listens on it, as often as it likes.
pub fn reserved_endpoint() -> String {
    let socket = TcpSocket::new_v4().unwrap();
    socket.set_reuseaddr(true).unwrap();
    socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let endpoint = format!("tcp/{}", socket.local_addr().unwrap());
    // While this socket is open, Linux gives its port only to one who asks for it by number.
    // Other systems would refuse that too, so there the port is only likely to stay free.
    if cfg!(target_os = "linux") {
        std::mem::forget(socket);
    }
    endpoint
}

/// A child that does not outlive its test.
pub struct Process {
    pub child: Child,
    lines: Receiver<String>,
}

impl Process {
    pub fn spawn(command: &mut Command) -> Self {
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let stdout = BufReader::new(child.stdout.take().unwrap());
        let (sender, lines) = mpsc::channel();
        std::thread::spawn(move || {
            stdout.lines().map_while(Result::ok).try_for_each(|l| sender.send(l))
        });
        Self { child, lines }
    }

    #[cfg(unix)]
    pub fn signal(&self, name: &str) {
        let kill = format!("kill -s {name} {}", self.child.id());
        exits(0, Command::new("sh").args(["-c", &kill]));
    }

    /// The next line of its stdout.
    pub fn line(&self) -> String {
        self.lines.recv_timeout(HANG).expect("the process should print a line")
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // It may have exited already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

pub struct Daemon {
    pub process: Process,
    pub endpoint: String,
}

impl Daemon {
    /// `dtapp serve` on a free port. Without `--map` the sky is empty.
    pub fn start(args: &[&str]) -> Self {
        Self::spawn(dtapp(&["serve", "--listen", ANY_PORT]).args(args))
    }

    /// Waits for the line in which the daemon says where it listens.
    pub fn spawn(serve: &mut Command) -> Self {
        let process = Process::spawn(serve);
        let endpoint = process.line().rsplit(' ').next().unwrap().to_owned();
        Self { process, endpoint }
    }

    pub fn client(&self) -> Client {
        Client::new(session("client", "connect", &self.endpoint).unwrap())
    }

    /// A client command aimed at this daemon, with arguments separated by spaces.
    pub fn command(&self, line: &str) -> Command {
        let mut command = dtapp(&line.split(' ').collect::<Vec<_>>());
        command.args(["--connect", &self.endpoint]);
        command
    }
}

/// A session that does one thing, `listen` or `connect`, and never scouts.
pub fn session(mode: &str, role: &str, endpoint: &str) -> zenoh::Result<Session> {
    let mut config = zenoh::Config::default();
    config.insert_json5("mode", &json!(mode).to_string())?;
    config.insert_json5("scouting/multicast/enabled", "false")?;
    config.insert_json5("listen/endpoints", "[]")?;
    config.insert_json5(&format!("{role}/endpoints"), &json!([endpoint]).to_string())?;
    zenoh::open(config).wait()
}

pub struct Client {
    pub session: Session,
    outputs: Receiver<Sample>,
    /// That of the last output read.
    seq: Option<u64>,
}

impl Client {
    pub fn new(session: Session) -> Self {
        let (sender, outputs) = mpsc::channel();
        let subscriber = session.declare_subscriber(format!("{PREFIX}/out/**"));
        subscriber.callback(move |sample| drop(sender.send(sample))).background().wait().unwrap();
        // The answer comes after the daemon has seen the subscription.
        let mut client = Self { session, outputs, seq: None };
        client.seq = client.get("info").get("info").and_then(|info| info["seq"].as_u64());
        client
    }

    pub fn put(&self, input: &str, payload: impl ToString) {
        let put = self.session.put(format!("{PREFIX}/in/{input}"), payload.to_string());
        put.congestion_control(CongestionControl::Block).wait().unwrap();
    }

    pub fn query(&self, input: &str, payload: &[u8], encoding: &str) -> Sample {
        let query = self.session.get(format!("{PREFIX}/in/{input}")).timeout(HANG);
        let replies = query.payload(payload.to_vec()).encoding(encoding).wait().unwrap();
        replies.recv().expect("every input is answered").into_result().unwrap()
    }

    /// Sends an input as a query, and returns the reply.
    pub fn ask(&self, input: &str, payload: impl ToString) -> Value {
        parse(&self.query(input, payload.to_string().as_bytes(), "application/json"))
    }

    /// The reply to an input, and the outputs up to it.
    pub fn exchange(&mut self, input: &str, payload: impl ToString) -> (Value, Outputs) {
        let reply = self.ask(input, payload);
        let mut outputs = Vec::new();
        while self.seq < reply["seq"].as_u64() {
            // A reply follows its outputs, so there is nothing to wait for.
            let sample = self.outputs.try_recv().expect("outputs come before the reply");
            outputs.push(self.read(&sample));
        }
        (reply, Outputs(outputs))
    }

    /// The outputs up to an input that must be accepted.
    #[track_caller]
    pub fn accept(&mut self, input: &str, payload: impl ToString) -> Outputs {
        let (reply, outputs) = self.exchange(input, payload);
        assert_eq!(reply["ok"], true, "{reply}");
        outputs
    }

    pub fn next_sample(&self) -> Sample {
        self.sample_within(HANG).expect("an output should come")
    }

    pub fn sample_within(&self, patience: Duration) -> Option<Sample> {
        self.outputs.recv_timeout(patience).ok()
    }

    /// The next output's topic and message.
    pub fn next(&mut self) -> (String, Value) {
        self.read(&self.next_sample())
    }

    /// Every test that reads outputs also checks that `seq` has no gap.
    fn read(&mut self, sample: &Sample) -> (String, Value) {
        let (key, message) = (sample.key_expr().as_str(), parse(sample));
        let seq = message["seq"].as_u64().unwrap();
        assert_eq!(self.seq.replace(seq).unwrap_or(seq - 1), seq - 1, "a gap before {key}");
        (key.split_once("/out/").unwrap().1.into(), message)
    }

    /// The replies to a query without a payload, by key. Keys are given without the prefix.
    pub fn get(&self, key: &str) -> BTreeMap<String, Value> {
        let replies = self.session.get(format!("{PREFIX}/{key}")).timeout(HANG).wait().unwrap();
        let samples = replies.iter().map(|reply| reply.into_result().unwrap());
        samples.map(|s| (s.key_expr().as_str()[PREFIX.len() + 1..].into(), parse(&s))).collect()
    }
}

/// The real seconds since a daemon started.
pub fn uptime_s(client: &Client) -> f64 {
    client.get("stats")["stats"]["uptime_s"].as_f64().unwrap()
}

/// Asks again and again until there is an answer.
#[track_caller]
pub fn eventually<T>(mut answer: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(answer) = answer() {
            return answer;
        }
        assert!(started.elapsed() < HANG, "it never came about");
        std::thread::sleep(Duration::from_millis(5));
    }
}

pub fn parse(sample: &Sample) -> Value {
    serde_json::from_slice(&sample.payload().to_bytes()).unwrap()
}

/// Topics and messages, in order.
#[derive(Debug)]
pub struct Outputs(pub Vec<(String, Value)>);

impl Outputs {
    /// The messages whose topic starts so.
    pub fn all(&self, start: &str) -> Vec<&Value> {
        self.0.iter().filter(|(topic, _)| topic.starts_with(start)).map(|(_, m)| m).collect()
    }

    /// The only message whose topic starts so.
    #[track_caller]
    pub fn one(&self, start: &str) -> &Value {
        let [message] = self.all(start)[..] else { panic!("not one {start} in {self:?}") };
        message
    }
}

pub fn point([x, y, z]: [f64; 3]) -> Value {
    json!({"x": x, "y": y, "z": z})
}

/// A mission with only the fields that it must have.
pub fn mission(id: &str, hub: [f64; 3], destination: [f64; 3]) -> Value {
    json!({"id": id, "hub": point(hub), "destination": point(destination)})
}

/// A mission of 20 m towards the east, `north` metres from the edge of the map.
pub fn eastward(id: &str, north: f64) -> Value {
    mission(id, [10.0, north, 5.0], [30.0, north, 5.0])
}

/// A climb of 2 m and back, which is quick to plan. The first 10,000 keep clear of each other.
pub fn hop(n: usize) -> Value {
    let [east, north] = [n % 100, n / 100].map(|index| 5.0 * index as f64);
    mission(&n.to_string(), [east, north, 0.0], [east, north, 2.0])
}

/// A zone across the way of [`eastward`] at 10 m north.
pub fn roadblock(id: &str) -> Value {
    json!({"id": id, "shape": "box", "min": point([23.0, 7.0, 0.0]), "max": point([25.0, 13.0, 9.0])})
}

/// A zone that no flight of [`eastward`] comes near.
pub fn far_zone(id: &str) -> Value {
    json!({"id": id, "shape": "box", "min": point([50.0; 3]), "max": point([60.0; 3])})
}

/// An object with some fields added or replaced.
pub fn with(mut object: Value, fields: Value) -> Value {
    let Value::Object(fields) = fields else { panic!("{fields} is not an object") };
    object.as_object_mut().unwrap().extend(fields);
    object
}
