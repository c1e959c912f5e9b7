//! The real binary over real Zenoh on loopback, driven as an outside program would drive it: with
//! raw JSON and bytes, and none of the binary's own types. No test uses the default port.

mod bad_input;
mod closed_loop;
mod commands;
mod console;
mod encodings;
mod fleet;
mod flight;
mod gateway;
mod harness;
mod help;
mod lifecycle;
mod missions;
mod network;
mod orders;
mod overload;
mod parked;
mod protocol;
mod recording;
mod reports;
mod restart;
mod ros;
mod schemas;
mod scripts;
mod settings;
mod store_errors;
mod time;
#[cfg(unix)]
mod tls;
mod trial;
mod unetyemu;
mod worlds;
