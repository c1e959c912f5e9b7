//! `dtapp plan`: plans a scenario, checks the result, and writes it.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::ensure;
use dtapp::planner::{self, Plan, Progress};
use dtapp::verify;
use indicatif::{ProgressBar, ProgressStyle};

use super::Outcome;
use crate::bench::{Figures, own_peak_bytes};
use crate::console::write_plan_page;
use crate::offline::{OutputFile, Problem, ProblemFlags, Solver, Summary, listed, plan_file};
use crate::settings::RuleSet;
use crate::terminal::{say, unless_pipe_closed};

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    problem: ProblemFlags,
    /// Write the plan here, as JSON; with -, to stdout, and the summary to stderr
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Write a self-contained web page that plays the plan
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// The planner; the last three are the paper's baselines, and need --rules paper
    #[arg(long, default_value = "dtapp")]
    solver: Solver,
    /// With cbs or ecbs, the return retraces the outbound route
    #[arg(long)]
    mirror: bool,
    /// Under the paper's rules, search with weight 1 and no pruning: shortest for a lone drone
    #[arg(long)]
    exact: bool,
    /// Under the paper's rules, turn directional pruning off
    #[arg(long)]
    no_pruning: bool,
    /// Stop searching after this long, and refuse the missions that are left
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// Once the plan is free of conflicts, spend this long on lowering its flowtime
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    improve: Option<Duration>,
    /// Where to leave the figures for `dtapp bench`
    #[arg(long, hide = true)]
    figures: Option<PathBuf>,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or("expected a number of seconds above 0")
}

pub fn run(args: &Args) -> anyhow::Result<Outcome> {
    let problem = args.problem.load()?;
    check_solver(args, problem.settings.rules)?;
    let to_stdout = args.out.as_deref() == Some(Path::new("-"));
    let inputs = problem.files();
    let path = args.out.as_deref().filter(|_| !to_stdout);
    let file = path.map(|path| OutputFile::new(path, &inputs)).transpose()?;
    let page = args.html.as_deref().map(|path| OutputFile::new(path, &inputs)).transpose()?;
    let is_one_file = file.as_ref().zip(page.as_ref()).is_some_and(|(a, b)| a.is_same_file(b));
    ensure!(!is_one_file, "--out and --html name the same file");

    let pool = problem.settings.thread_pool()?;
    let started = Instant::now();
    let plan = pool.install(|| solve(args, &problem));
    let planning_s = started.elapsed().as_secs_f64();
    let rules = problem.settings.rules();
    let report = pool.install(|| verify::check(&problem.airspace, &rules, &plan.flights));
    let checking_s = started.elapsed().as_secs_f64() - planning_s;

    let summary = Summary::new(&problem, &plan.flights, report.least_gap_m);
    let mut lines =
        vec![format!("planned    {} of {} missions", summary.planned, summary.missions)];
    lines.extend(listed("refused", plan.refused.iter().map(|(id, why)| format!("{id}: {why}"))));
    lines.extend(summary.lines());
    let effort = &plan.effort;
    lines.push(format!(
        "effort     {} searches, {} expansions, {} repairs",
        effort.searches, effort.expansions, effort.repairs
    ));
    lines.push(format!("time       {planning_s:.2} s planning, {checking_s:.2} s checking"));

    let write = |out: &mut dyn Write| plan_file::write(&problem, &plan, &summary, &pool, out);
    if !report.violations.is_empty() {
        lines.extend(listed("violations", &report.violations));
        lines.push("The plan fails its check, which is a bug in dtapp. Nothing is written.".into());
    } else if let Some(file) = file {
        file.write(write)?;
        lines.push(format!("wrote      {}", file.name()));
    } else if to_stdout {
        unless_pipe_closed(write(&mut io::stdout().lock()))?;
    }
    if let Some(page) = page.filter(|_| report.violations.is_empty()) {
        page.write(|out| write_plan_page(&problem, &plan, out))?;
        lines.push(format!("wrote      {}", page.name()));
    }
    if to_stdout {
        unless_pipe_closed(writeln!(io::stderr(), "{}", lines.join("\n")))?;
    } else {
        say!("{}", lines.join("\n"))?;
    }
    if let Some(path) = &args.figures {
        let figures = Figures {
            missions: summary.missions,
            planned: summary.planned,
            violations: report.violations.len(),
            stretch: summary.stretch,
            expansions: effort.expansions,
            planning_s,
            peak_bytes: own_peak_bytes(),
        };
        OutputFile::new(path, &inputs)?.write(|out| Ok(serde_json::to_writer(out, &figures)?))?;
    }
    Ok(Outcome::done_if(plan.refused.is_empty() && report.violations.is_empty()))
}

/// Refuses what the chosen solver would otherwise ignore.
fn check_solver(args: &Args, rules: RuleSet) -> anyhow::Result<()> {
    let (is_baseline, is_cbs) = (args.solver != Solver::Dtapp, args.solver.is_conflict_based());
    ensure!(
        !is_baseline || rules == RuleSet::Paper,
        "the baselines fly by the paper's rules only: pass --rules paper"
    );
    ensure!(!is_baseline || args.improve.is_none(), "--improve is for --solver dtapp only");
    ensure!(is_cbs || !args.mirror, "--mirror is for --solver cbs and ecbs only");
    ensure!(
        !is_cbs || !(args.exact || args.no_pruning),
        "--exact and --no-pruning are for --solver dtapp and pp only"
    );
    if rules == RuleSet::Flyable && (args.exact || args.no_pruning) {
        tracing::warn!(
            "--exact and --no-pruning steer the search of --rules paper, which is not used"
        );
    }
    Ok(())
}

fn solve(args: &Args, problem: &Problem) -> Plan {
    let mut settings = planner::Settings::default();
    settings.seed = problem.settings.seed;
    settings.exact = args.exact;
    settings.pruning = !args.no_pruning && !args.exact;
    settings.improve = args.improve.is_some();

    // It draws on stderr, and only if that is a terminal.
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len} missions, {elapsed}{msg}");
    let bar = ProgressBar::new(problem.missions.len() as u64)
        .with_style(style.expect("the template is valid"));
    bar.enable_steady_tick(Duration::from_millis(200));
    let started = Instant::now();
    let mut improving_since = None;
    let mut observer = |progress: Progress| {
        bar.set_position(progress.planned as u64);
        bar.set_message(match progress.colliding_pairs {
            _ if progress.is_improving => format!(", flowtime {:.0} s", progress.flowtime_s),
            0 => String::new(),
            pairs => format!(", {pairs} colliding pairs to repair"),
        });
        let has_run =
            |since: Instant, limit: Option<_>| limit.is_some_and(|l| since.elapsed() >= l);
        let has_improved = progress.is_improving
            && has_run(*improving_since.get_or_insert_with(Instant::now), args.improve);
        if has_improved || has_run(started, args.time_limit) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    let rules = problem.settings.rules();
    let inputs = (&problem.airspace, &rules, &problem.missions[..]);
    let plan = args.solver.plan(inputs, &settings, args.mirror, &mut observer);
    bar.finish_and_clear();
    plan
}
