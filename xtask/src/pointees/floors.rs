//! What the measured shares must reach.

use super::judge::Shares;

/// In percent of the reads that ran.
#[derive(Clone, Copy)]
pub struct Floor {
    pub closed: f64,
    pub sharp: f64,
}

/// Program, mode, closed and sharp. Raise them as the analyses improve.
const FLOORS: &[(&str, &str, f64, f64)] = &[
    ("bzip2", "auto", 99.5, 99.5),
    ("zlib", "auto", 99.5, 97.5),
    ("lua", "auto", 99.0, 85.0),
    ("sqlite", "auto", 93.0, 79.0),
    ("bzip2", "andersen", 99.5, 99.5),
    ("zlib", "andersen", 99.5, 97.5),
    ("lua", "andersen", 99.0, 84.5),
    ("sqlite", "andersen", 93.0, 78.5),
];

/// The binary's default.
const DEFAULT_MODE: &str = "auto";
const MAX_FOLDED_PERCENT: f64 = 1.0;

pub fn of(program: &str, mode: Option<&str>) -> Option<Floor> {
    let row = FLOORS.iter().find(|row| (row.0, row.1) == (program, mode.unwrap_or(DEFAULT_MODE)));
    row.map(|&(_, _, closed, sharp)| Floor { closed, sharp })
}

pub fn failures(shares: Shares, floor: Option<Floor>) -> Vec<String> {
    let mut failures = Vec::new();
    if shares.ran == 0 {
        return vec!["no read ran, so nothing was tested".to_owned()];
    }
    if shares.wrong > 0 {
        failures.push(format!("wrong reads: {}", shares.wrong));
    }
    if shares.percent(shares.folded) > MAX_FOLDED_PERCENT {
        failures.push(format!("over {MAX_FOLDED_PERCENT}% of the reads are folded"));
    }
    let floors =
        floor.map(|it| [("closed", shares.closed, it.closed), ("sharp", shares.sharp, it.sharp)]);
    for (name, count, floor) in floors.into_iter().flatten() {
        if shares.percent(count) < floor {
            failures.push(format!("the {name} share is below its floor of {floor}%"));
        }
    }
    failures
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_condition_fails_alone() {
        let good = Shares { ran: 200, closed: 180, sharp: 140, folded: 2, wrong: 0 };
        let failures = |shares| failures(shares, Some(Floor { closed: 90.0, sharp: 70.0 }));
        assert_eq!(failures(good), [""; 0]);
        assert_eq!(failures(Shares { wrong: 1, ..good }), ["wrong reads: 1"]);
        assert_eq!(failures(Shares { folded: 3, ..good }), ["over 1% of the reads are folded"]);
        let closed = failures(Shares { closed: 179, ..good });
        assert_eq!(closed, ["the closed share is below its floor of 90%"]);
        let sharp = failures(Shares { sharp: 139, ..good });
        assert_eq!(sharp, ["the sharp share is below its floor of 70%"]);
        assert_eq!(failures(Shares::default()), ["no read ran, so nothing was tested"]);
    }
}
