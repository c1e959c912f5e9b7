//! The web console: one page, and a small HTTP server that is an ordinary bus client on its behalf.
//!
//! ```text
//! browser <── /api/stream ── stream <── out/**, info, heights, stats ── daemon
//!         ─── /api/<input> ─> guard ─> routes ─> in/<input> ──────────>
//! ```
//!
//! The page knows only ENU and JSON, whatever the daemon's frame and encoding.

mod assets;
mod guard;
mod routes;
mod standalone;
mod stream;
mod update;

use std::io;
use std::net::{Ipv4Addr, SocketAddr, TcpListener};

use anyhow::Context;
use tokio::runtime::Runtime;

pub use standalone::{write_page, write_plan_page};
pub use update::{Route, Update, flat_path, rounded};

use crate::settings::Settings;
use guard::Guard;

/// Where the console is unless the settings say otherwise.
const USUAL_PORT: u16 = 8447;

/// A console that has its port, and does not answer yet.
pub struct BoundConsole {
    listener: TcpListener,
    guard: Guard,
    /// Whether the usual port was taken.
    has_moved: bool,
}

/// A running console. It stops when it is dropped.
pub struct Console {
    runtime: Option<Runtime>,
    notice: String,
}

impl BoundConsole {
    /// Takes the port, so that a bad address shows before the daemon starts. `None` if it is off.
    pub fn bind(settings: &Settings) -> anyhow::Result<Option<Self>> {
        let (listener, has_moved) = match settings.console.as_deref() {
            Some("off") => return Ok(None),
            Some(address) => {
                let failure = || format!("the console cannot listen on {address:?}; see --console");
                (TcpListener::bind(address).with_context(failure)?, false)
            }
            None => bind_or_move(USUAL_PORT).context("the console cannot listen on loopback")?,
        };
        let guard = Guard::new(listener.local_addr()?.ip(), settings.console_token.clone())?;
        Ok(Some(Self { listener, guard, has_moved }))
    }

    /// Serves the page for the daemon that the settings lead a client to.
    pub fn open(self, settings: Settings) -> io::Result<Console> {
        let notice = self.notice(self.listener.local_addr()?);
        // Zenoh panics in the context of a runtime that has only the current thread.
        let mut builder = tokio::runtime::Builder::new_multi_thread();
        let runtime = builder.worker_threads(1).thread_name("console").enable_all().build()?;
        self.listener.set_nonblocking(true)?;
        runtime.spawn(async move {
            let serve = async {
                let listener = tokio::net::TcpListener::from_std(self.listener)?;
                axum::serve(listener, routes::router(settings, self.guard)).await
            };
            if let Err(error) = serve.await {
                tracing::error!("the console has stopped: {error}");
            }
        });
        Ok(Console { runtime: Some(runtime), notice })
    }

    fn notice(&self, mut address: SocketAddr) -> String {
        if address.ip().is_unspecified() {
            address.set_ip(Ipv4Addr::LOCALHOST.into());
        }
        let token = self.guard.invented_token().map(|token| format!("#token={token}"));
        let remark = self.has_moved.then(|| format!(" (port {USUAL_PORT} is taken)"));
        format!("http://{address}/{}{}", token.unwrap_or_default(), remark.unwrap_or_default())
    }
}

/// A listener on loopback, and whether it had to take a free port instead of this one.
fn bind_or_move(port: u16) -> io::Result<(TcpListener, bool)> {
    match TcpListener::bind((Ipv4Addr::LOCALHOST, port)) {
        Ok(listener) => Ok((listener, false)),
        Err(_) => Ok((TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?, true)),
    }
}

impl Console {
    /// Its address, for people.
    pub fn notice(&self) -> &str {
        &self.notice
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        // An open page never ends its stream, so there is no point in waiting for it.
        if let Some(runtime) = self.runtime.take() {
            runtime.shutdown_background();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_usual_port_that_is_taken_gives_way_to_a_free_one_and_says_so() {
        let other = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
        let (listener, has_moved) = bind_or_move(other.local_addr().unwrap().port()).unwrap();
        let address = listener.local_addr().unwrap();
        assert_ne!(address, other.local_addr().unwrap());
        let guard = Guard::new(address.ip(), None).unwrap();
        let notice = BoundConsole { listener, guard, has_moved }.notice(address);
        assert_eq!(notice, format!("http://{address}/ (port 8447 is taken)"));
    }
}
