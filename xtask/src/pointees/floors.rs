//! What the measured shares must reach.

use super::judge::Shares;

/// In percent of the reads that ran.
#[derive(Clone, Copy)]
pub struct Floor {
    pub closed: f64,
    pub sharp: f64,
}

/// Program, mode (`None` for the binary's default), closed and sharp. Raise them as they improve.
const FLOORS: &[(&str, Option<&str>, f64, f64)] = &[
    ("bzip2", None, 4.5, 4.5),
    ("zlib", None, 3.0, 3.0),
    ("lua", None, 0.1, 0.1),
    ("sqlite", None, 0.3, 0.3),
    ("bzip2", Some("andersen"), 25.0, 25.0),
    ("zlib", Some("andersen"), 35.0, 35.0),
    ("lua", Some("andersen"), 28.0, 22.0),
    ("sqlite", Some("andersen"), 4.0, 3.0),
];

const MAX_FOLDED_PERCENT: f64 = 1.0;

pub fn of(program: &str, mode: Option<&str>) -> Option<Floor> {
    let row = FLOORS.iter().find(|row| (row.0, row.1) == (program, mode));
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
