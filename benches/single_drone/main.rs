//! One drone alone: our search beside the `pathfinding` crate's A*, on the same queries.
//!
//! ```sh
//! cargo bench -p dtapp --bench single_drone        # 200 queries in a generated city
//! BENCH_MAP=a.3dmap BENCH_QUERIES=a.3dscen cargo bench -p dtapp --bench single_drone
//! ```
//!
//! `BENCH_LIMIT` is the most queries to take (200), and `BENCH_ROUNDS` how often each search
//! answers them all (3); the quickest round counts. Both sides prepare the map before the clock
//! starts. Our paths go through the checker, and the exact ones must be as long as the A*'s.

mod rival;

use std::error::Error;
use std::ops::ControlFlow;
use std::time::Instant;
use std::{env, slice};

use dtapp::airspace::Airspace;
use dtapp::flight::{Mission, Rules};
use dtapp::formats::{self, Placement};
use dtapp::generate::City;
use dtapp::planner::{self, Settings};
use dtapp::verify;

use rival::Rival;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Published lengths have eight decimals, and were summed from moves rounded to as many.
const LENGTH_TOLERANCE: f64 = 1e-4;

struct Queries {
    airspace: Airspace,
    missions: Vec<Mission>,
    published: Option<Vec<f64>>,
}

/// One search's answers to all queries.
#[derive(Default)]
struct Round {
    seconds: f64,
    lengths: Vec<f64>,
    expansions: u64,
}

fn main() -> Result<()> {
    let queries = Queries::load(count("BENCH_LIMIT", 200)?)?;
    let rounds = count("BENCH_ROUNDS", 3)?;
    let rival = Rival::new(queries.airspace.grid());
    let theirs = quickest(rounds, || queries.by_rival(&rival))?;
    if let Some(published) = &queries.published {
        same_lengths("the A*", &theirs.lengths, published)?;
    }

    println!("{} queries\n", queries.missions.len());
    println!("| search           |      time | speed-up | over optimal | at worst | expansions |");
    println!("| ---------------- | --------: | -------: | -----------: | -------: | ---------: |");
    print_row("pathfinding's A*", &theirs, &theirs);
    for (name, threads, pruning, exact) in [
        ("default", 0, true, false),
        ("no pruning", 0, false, false),
        ("one thread", 1, true, false),
        ("exact", 0, false, true),
    ] {
        let mut settings = Settings::default();
        (settings.pruning, settings.exact) = (pruning, exact);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
        let ours = quickest(rounds, || Ok(pool.install(|| queries.by_planner(&settings))?))?;
        print_row(name, &ours, &theirs);
        if exact {
            same_lengths("the exact search", &ours.lengths, &theirs.lengths)?;
        }
    }
    Ok(())
}

impl Queries {
    fn load(limit: usize) -> Result<Self> {
        let mut queries = match (env::var_os("BENCH_MAP"), env::var_os("BENCH_QUERIES")) {
            (Some(map), Some(queries)) => {
                let map = formats::read_map(map.as_ref(), Placement::default())?;
                let airspace = map.airspace.without_zones();
                let scenario = formats::read_scenario(queries.as_ref(), airspace.grid())?;
                Self { airspace, missions: scenario.missions, published: scenario.optimal_lengths }
            }
            (None, None) => {
                let mut city = City::default();
                (city.missions, city.hubs, city.zones) = (limit, 0, 0);
                let world = city.generate()?;
                Self { airspace: world.airspace, missions: world.missions, published: None }
            }
            _ => return Err("set both BENCH_MAP and BENCH_QUERIES, or neither".into()),
        };
        queries.missions.truncate(limit);
        queries.missions.iter_mut().for_each(|mission| mission.one_way = true);
        // The first plan labels the map's connected parts.
        let first = queries.missions.get(..1).ok_or("there are no queries")?;
        plan(&queries.airspace, first, &Settings::default());
        Ok(queries)
    }

    fn by_rival(&self, rival: &Rival) -> Result<Round> {
        let (grid, mut round) = (self.airspace.grid(), Round::default());
        for mission in &self.missions {
            let pads = [mission.hub, mission.destination].map(|pad| grid.voxel_at(pad));
            let is_on_map = pads.iter().all(|&pad| grid.contains(pad));
            let started = Instant::now();
            let found = is_on_map.then(|| rival.search(pads[0], pads[1])).flatten();
            round.seconds += started.elapsed().as_secs_f64();
            let (length, expansions) = found.ok_or(format!("query {} has no path", mission.id))?;
            round.lengths.push(length);
            round.expansions += expansions;
        }
        Ok(round)
    }

    fn by_planner(&self, settings: &Settings) -> std::result::Result<Round, String> {
        let mut round = Round::default();
        for mission in &self.missions {
            let started = Instant::now();
            let plan = plan(&self.airspace, slice::from_ref(mission), settings);
            round.seconds += started.elapsed().as_secs_f64();
            if let Some((id, why)) = plan.refused.first() {
                return Err(format!("query {id} was refused: {why}"));
            }
            let report = verify::check(&self.airspace, &Rules::paper(), &plan.flights);
            if let Some(violation) = report.violations.first() {
                return Err(violation.to_string());
            }
            round.lengths.push(plan.flights[0].trajectory().length_m());
            round.expansions += plan.effort.expansions;
        }
        Ok(round)
    }
}

fn plan(airspace: &Airspace, missions: &[Mission], settings: &Settings) -> planner::Plan {
    planner::plan(airspace, &Rules::paper(), missions, settings, &mut |_| ControlFlow::Continue(()))
}

fn quickest(rounds: usize, run: impl Fn() -> Result<Round>) -> Result<Round> {
    (1..rounds).try_fold(run()?, |best, _| {
        run().map(|next| if next.seconds < best.seconds { next } else { best })
    })
}

fn print_row(name: &str, round: &Round, optimal: &Round) {
    let total = |round: &Round| round.lengths.iter().sum::<f64>();
    let ratios = round.lengths.iter().zip(&optimal.lengths).map(|(ours, least)| ours / least);
    let [overall, worst] = [total(round) / total(optimal), ratios.fold(1.0, f64::max)]
        .map(|ratio| (100.0 * (ratio - 1.0)).max(0.0));
    let (ms, speed_up) = (1e3 * round.seconds, optimal.seconds / round.seconds);
    let expansions = round.expansions;
    println!(
        "| {name:<16} | {ms:>6.0} ms | {speed_up:>8.1} | {overall:>11.2}% | {worst:>7.2}% | \
         {expansions:>10} |"
    );
}

fn same_lengths(name: &str, found: &[f64], expected: &[f64]) -> Result<()> {
    match found.iter().zip(expected).position(|(a, b)| (a - b).abs() > LENGTH_TOLERANCE) {
        Some(i) => Err(format!("query {i}: {name} found {}, not {}", found[i], expected[i]).into()),
        None => Ok(()),
    }
}

fn count(variable: &str, default: usize) -> Result<usize> {
    let Ok(text) = env::var(variable) else { return Ok(default) };
    let count = text.parse().ok().filter(|&count| count > 0);
    Ok(count.ok_or(format!("{variable} must be a whole number above 0, not {text:?}"))?)
}
