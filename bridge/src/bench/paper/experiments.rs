//! The experiments' parameters, as the paper gives them.

use std::fmt;

use crate::offline::Solver;

/// A solver, with or without directional pruning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Variant {
    pub solver: Solver,
    pub pruning: bool,
}

/// In the order of the columns of the paper's Table 3.
pub(super) const PRUNING_ON_AND_OFF: [Variant; 4] = [
    Variant { solver: Solver::Dtapp, pruning: true },
    Variant { solver: Solver::Dtapp, pruning: false },
    Variant { solver: Solver::Pp, pruning: true },
    Variant { solver: Solver::Pp, pruning: false },
];
const ALL_SOLVERS: [Variant; 4] = [
    Variant { solver: Solver::Dtapp, pruning: true },
    Variant { solver: Solver::Pp, pruning: true },
    Variant { solver: Solver::Cbs, pruning: false },
    Variant { solver: Solver::Ecbs, pruning: false },
];

/// A kind of instance.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Setting {
    /// That of a Monte Carlo world; `None` for the city.
    pub obstacle_percent: Option<u8>,
    pub zones: usize,
    pub drones: usize,
    pub limit_s: f64,
}

pub(super) struct Experiment {
    pub number: u8,
    pub title: &'static str,
    /// Those of one panel of the plot follow each other.
    pub settings: Vec<Setting>,
    pub variants: Vec<Variant>,
    /// Whether a panel's x axis counts zones, rather than drones.
    pub varies_zones: bool,
}

impl Experiment {
    /// The quick ones have two small fleets each.
    pub fn all(is_quick: bool) -> Vec<Self> {
        let fleets = |full: &[usize]| if is_quick { vec![5, 10] } else { full.to_vec() };
        let by_drones = |panels: &[(Option<u8>, usize)], drones: &[usize], limit_s| {
            let panel = |&(obstacle_percent, zones)| {
                let setting = move |drones| Setting { obstacle_percent, zones, drones, limit_s };
                fleets(drones).into_iter().map(setting)
            };
            panels.iter().flat_map(panel).collect()
        };
        let by_zones =
            fleets(&[100, 1000]).into_iter().zip([500.0, 900.0]).flat_map(|(drones, limit_s)| {
                [1, 2, 4].map(|zones| Setting { obstacle_percent: Some(5), zones, drones, limit_s })
            });
        let experiment = |number, title, settings| Self {
            number,
            title,
            settings,
            variants: if number == 2 { ALL_SOLVERS } else { PRUNING_ON_AND_OFF }.into(),
            varies_zones: number == 3,
        };
        // The paper's text gives only the largest fleet of its second experiment.
        let scaling = [10, 25, 50, 100, 250, 500, 1000];
        let city = [(None, 0), (None, 2), (None, 4)];
        vec![
            experiment(1, "Pruning (Table 2)", by_drones(&[(Some(5), 0)], &[10, 50, 100], 300.0)),
            experiment(
                2,
                "Scaling (Figure 3)",
                by_drones(&[(Some(5), 0), (Some(10), 0)], &scaling, 480.0),
            ),
            experiment(3, "Zones (Figure 4)", by_zones.collect()),
            experiment(4, "The city (Table 3)", by_drones(&city, &[10, 50, 100, 200, 500], 1200.0)),
        ]
    }

    /// The title of a setting's panel, and its place on the x axis.
    pub fn place(&self, setting: Setting) -> (String, usize) {
        match setting.obstacle_percent {
            _ if self.varies_zones => (format!("{} drones", setting.drones), setting.zones),
            Some(percent) => (format!("{percent}% obstacles"), setting.drones),
            None => (format!("{} zones", setting.zones), setting.drones),
        }
    }

    pub fn axis(&self) -> &'static str {
        if self.varies_zones { "zones" } else { "drones" }
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} drones, {} zones", self.drones, self.zones)?;
        self.obstacle_percent.map_or(Ok(()), |percent| write!(f, ", {percent}% obstacles"))
    }
}

/// The paper's names.
impl fmt::Display for Variant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match (self.solver, self.pruning) {
            (Solver::Dtapp, true) => "DTAPP-IICR",
            (Solver::Dtapp, false) => "DTAPP-IICR (W/O)",
            (Solver::Pp, true) => "PP",
            (Solver::Pp, false) => "PP (W/O)",
            (Solver::Cbs, _) => "CBS",
            (Solver::Ecbs, _) => "ECBS",
        })
    }
}
