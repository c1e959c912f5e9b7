//! Conflict-free 4D planning and live replanning for drone fleets, with DTAPP-IICR.
//!
//! This crate is the core of the `dtapp` daemon. It opens no socket and reads no clock, so the
//! same inputs and seed always give the same flights. Positions are ENU metres, and times are
//! seconds on the simulator's clock.
//!
//! # Planning before take-off
//!
//! Two drones swap the ends of one line. [`planner::plan`] keeps them apart, and
//! [`verify::check`], which shares no geometry with it, agrees.
//!
//! ```
//! use std::ops::ControlFlow;
//!
//! use dtapp::airspace::{Airspace, Grid};
//! use dtapp::flight::{Mission, Rules};
//! use dtapp::geometry::Point;
//! use dtapp::{planner, verify};
//!
//! let airspace = Airspace::new(Grid::new([100, 40, 20], Point::origin(), 1.0)?);
//! let (west, east) = (Point::new(5.0, 20.0, 0.0), Point::new(95.0, 20.0, 0.0));
//! let missions = [Mission::new("a".parse()?, west, east), Mission::new("b".parse()?, east, west)];
//!
//! let (rules, settings) = (Rules::flyable(), planner::Settings::default());
//! let mut go_on = |_progress| ControlFlow::Continue(());
//! let plan = planner::plan(&airspace, &rules, &missions, &settings, &mut go_on);
//!
//! assert_eq!(plan.flights.len(), 2);
//! assert_eq!(verify::check(&airspace, &rules, &plan.flights).violations, []);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Replanning in flight
//!
//! A [`dispatch::Dispatcher`] takes what a simulator says and returns what to tell it. Here a zone
//! lands in front of a flying drone.
//!
//! ```
//! use dtapp::airspace::{Airspace, Grid, Shape};
//! use dtapp::dispatch::{Dispatcher, Input, Options, Output, ZoneRequest};
//! use dtapp::flight::{Mission, Rules};
//! use dtapp::geometry::{Point, SimTime};
//!
//! let airspace = Airspace::new(Grid::new([100, 40, 20], Point::origin(), 1.0)?);
//! let mut dispatcher = Dispatcher::new(airspace, Rules::flyable(), Options::default());
//! let (west, east) = (Point::new(5.0, 20.0, 0.0), Point::new(95.0, 20.0, 0.0));
//! let mission = Mission::new("parcel".parse()?, west, east);
//! dispatcher.handle(vec![Input::Mission(mission), Input::Clock(SimTime(5.0))]);
//!
//! let shape = Shape::Cylinder { center: [60.0, 20.0], radius: 8.0, floor: 0.0, ceiling: 20.0 };
//! let step = dispatcher.handle(vec![Input::Zone(ZoneRequest::new("fire".parse()?, shape))]);
//!
//! let revision = step.outputs.iter().find_map(|output| match output {
//!     Output::Revision(revision) => Some((revision.number, revision.reason, revision.valid_from)),
//!     _ => None,
//! });
//! assert_eq!(revision, Some((2, "zone", SimTime(5.5))));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Types that may grow are `#[non_exhaustive]`: make one with `new` or `default`, then set its
//! fields.

pub mod airspace;
pub mod dispatch;
pub mod flight;
pub mod formats;
pub mod generate;
pub mod geometry;
pub mod planner;
pub mod verify;
