//! Tables 2 and 3 of Sow et al., "Multi UAVs Preflight Planning in a Shared and Dynamic Airspace",
//! AAMAS 2026 (CC BY 4.0). Its other two experiments have only plots.

use super::experiments::{PRUNING_ON_AND_OFF, Setting, Variant};

/// Zones, drones, and for each of [`PRUNING_ON_AND_OFF`] the percentage solved and mean seconds.
type Row = (usize, usize, [(u8, f64); 4]);

/// The table has 100% for PP (W/O) with 100 drones, but its time is the limit and the text says
/// that it fails.
const TABLE_2: [Row; 3] = [
    (0, 10, [(100, 1.31), (100, 2.31), (100, 3.06), (100, 6.05)]),
    (0, 50, [(100, 7.23), (100, 10.97), (100, 54.53), (100, 115.81)]),
    (0, 100, [(100, 13.09), (100, 25.91), (100, 223.22), (0, 300.0)]),
];

const FAILS: (u8, f64) = (0, 1200.0);
const TABLE_3: [Row; 15] = [
    (0, 10, [(100, 14.5), (100, 28.8), (90, 44.2), (90, 67.7)]),
    (0, 50, [(100, 91.7), (100, 191.1), (50, 1142.8), FAILS]),
    (0, 100, [(100, 192.8), (100, 412.3), FAILS, FAILS]),
    (0, 200, [(100, 401.2), (100, 839.5), FAILS, FAILS]),
    (0, 500, [(100, 980.9), FAILS, FAILS, FAILS]),
    (2, 10, [(100, 19.0), (100, 42.4), (95, 54.2), (95, 95.9)]),
    (2, 50, [(100, 117.6), (100, 258.4), (15, 1180.5), FAILS]),
    (2, 100, [(100, 253.8), (100, 557.9), FAILS, FAILS]),
    (2, 200, [(100, 509.7), (95, 1065.6), FAILS, FAILS]),
    (2, 500, [(89, 1076.4), FAILS, FAILS, FAILS]),
    (4, 10, [(100, 19.7), (100, 53.9), (95, 54.4), (95, 99.0)]),
    (4, 50, [(100, 116.9), (100, 313.2), (5, 1182.6), FAILS]),
    (4, 100, [(100, 235.8), (100, 620.2), FAILS, FAILS]),
    (4, 200, [(100, 490.4), (40, 1163.1), FAILS, FAILS]),
    (4, 500, [(30, 1195.4), FAILS, FAILS, FAILS]),
];

/// The percentage solved and the mean seconds, where the paper gives them.
pub(super) fn figures(experiment: u8, setting: Setting, variant: Variant) -> Option<(u8, f64)> {
    let table = match experiment {
        1 => &TABLE_2[..],
        4 => &TABLE_3[..],
        _ => return None,
    };
    let (.., cells) = table.iter().find(|row| (row.0, row.1) == (setting.zones, setting.drones))?;
    Some(cells[PRUNING_ON_AND_OFF.iter().position(|&column| column == variant)?])
}
