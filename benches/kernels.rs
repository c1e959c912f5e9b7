//! The geometry and search kernels: `cargo bench -p dtapp --bench kernels`.
#![allow(missing_docs, reason = "criterion's macros make public functions")]

// The kernels are private to the library, so its two lowest layers are compiled again here.
#[allow(unused, reason = "only the kernels are used")]
#[path = "../src/airspace/mod.rs"]
mod airspace;
#[allow(unused, reason = "only the kernels are used")]
#[path = "../src/geometry/mod.rs"]
mod geometry;

use std::hint::black_box;
use std::ops::ControlFlow;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use dtapp::flight::{Mission, Rules};
use dtapp::generate::{City, World};
use dtapp::planner::{self, Plan, Settings};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use airspace::{Grid, Voxel, moves};
use geometry::{Point, Segment, SimTime, contact, last_blocked_departure};

/// Inputs in one iteration: too many for the branch predictor to learn, few enough for the cache.
const INPUTS: usize = 4096;
/// Two radii of 2 m, and γ.
const REACH_M: f64 = 4.5;

/// Pairs of motions that share a cell of the reservations, as those do that the planner tests.
fn segments(criterion: &mut Criterion) {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let mut segment = || {
        let [from, to] =
            [(); 2].map(|()| Point::from([(); 3].map(|()| rng.random_range(0.0..20.0))));
        let start = SimTime(rng.random_range(0.0..2.0));
        Segment::between(from, to, start, start + 3.0)
    };
    let pairs: Vec<_> = (0..INPUTS).map(|_| (segment(), segment())).collect();

    let mut group = criterion.benchmark_group("geometry");
    group.throughput(Throughput::Elements(INPUTS as u64));
    group.bench_function("contact", |bencher| {
        bencher.iter(|| pairs.iter().for_each(|(a, b)| _ = black_box(contact(a, b, REACH_M))));
    });
    group.bench_function("last_blocked_departure", |bencher| {
        let last = |(a, b): &(_, _)| _ = black_box(last_blocked_departure(a, b, REACH_M));
        bencher.iter(|| pairs.iter().for_each(last));
    });
}

/// What a search asks of the grid at each node.
fn voxels(criterion: &mut Criterion) {
    let world = city(0);
    let size = world.airspace.grid().size();
    let mut grid = Grid::new(size, Point::origin(), 1.0).unwrap();
    world.airspace.grid().obstacles().for_each(|v| grid.add_obstacle(v.to_array().into()));
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let draw = |_| Voxel::from(size.map(|side| rng.random_range(0..side as i32)));
    let voxels: Vec<_> = (0..INPUTS).map(draw).collect();

    let mut group = criterion.benchmark_group("grid");
    group.throughput(Throughput::Elements(INPUTS as u64));
    group.bench_function("legal_moves", |bencher| {
        let legal = |&v: &Voxel| _ = black_box(moves::legal(grid.blocked_around(v)));
        bencher.iter(|| voxels.iter().for_each(legal));
    });
    group.bench_function("octile_distance", |bencher| {
        let distance = |v: &Voxel| _ = black_box(v.octile_distance(voxels[0]));
        bencher.iter(|| voxels.iter().for_each(distance));
    });
}

/// SFIPP-ST on one thread. The throughput is in expansions.
fn searches(criterion: &mut Criterion) {
    let world = city(100);
    let apart: Vec<_> = (0..).zip(&world.missions).map(|(i, m)| leaving_at(m, 1e3, i)).collect();
    let together: Vec<_> = (0..).zip(&world.missions).map(|(i, m)| leaving_at(m, 0.1, i)).collect();
    let mut exact = Settings::default();
    exact.exact = true;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();

    let mut group = criterion.benchmark_group("search");
    group.sample_size(10);
    for (name, missions, settings) in [
        ("100_alone", &apart[..], &Settings::default()),
        ("100_in_traffic", &together[..], &Settings::default()),
        ("10_alone_exact", &apart[..10], &exact),
    ] {
        let plan = || pool.install(|| plan(&world, missions, settings));
        let trial = plan();
        assert_eq!(trial.refused, []);
        group.throughput(Throughput::Elements(trial.effort.expansions));
        group.bench_function(name, |bencher| bencher.iter(plan));
    }
}

fn checker(criterion: &mut Criterion) {
    let world = city(100);
    let flights = plan(&world, &world.missions, &Settings::default()).flights;
    criterion.bench_function("verify/100_flights", |bencher| {
        bencher.iter(|| dtapp::verify::check(&world.airspace, &Rules::paper(), &flights));
    });
}

fn city(missions: usize) -> World {
    let mut city = City::default();
    (city.missions, city.hubs, city.zones) = (missions, 0, 0);
    city.generate().unwrap()
}

fn leaving_at(mission: &Mission, gap_s: f64, index: u32) -> Mission {
    let mut mission = mission.clone();
    mission.depart_at.0 = gap_s * f64::from(index);
    mission
}

fn plan(world: &World, missions: &[Mission], settings: &Settings) -> Plan {
    let go_on = &mut |_| ControlFlow::Continue(());
    planner::plan(&world.airspace, &Rules::paper(), missions, settings, go_on)
}

criterion_group!(kernels, segments, voxels, searches, checker);
criterion_main!(kernels);
