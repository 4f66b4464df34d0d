//! How closely the paths are followed, which depends on the work done so far.

/// What a function may spend at its entry, and what it earns for each point that it reaches.
const AT_START: usize = 360;
const FOR_EACH_POINT: usize = 3;
/// At this multiple of what it has earned, no block is run a second time.
const OVERDRAFT: usize = 8;

/// Each holds until another half of what was earned has been spent. The last holds from then on.
#[rustfmt::skip]
const LEVELS: [Limits; 5] = [
    Limits { paths: 12, cells: 128, straight_rounds: 20, forked_rounds: 2, widened_rounds: 3, visits: 256 },
    Limits { paths: 6, cells: 128, straight_rounds: 10, forked_rounds: 1, widened_rounds: 3, visits: 256 },
    Limits { paths: 3, cells: 48, straight_rounds: 1, forked_rounds: 1, widened_rounds: 2, visits: 256 },
    Limits { paths: 2, cells: 48, straight_rounds: 0, forked_rounds: 0, widened_rounds: 2, visits: 256 },
    Limits { paths: 1, cells: 48, straight_rounds: 0, forked_rounds: 0, widened_rounds: 2, visits: 9 },
];

#[derive(Clone, Copy)]
pub struct Limits {
    pub paths: usize,
    /// On each path.
    pub cells: usize,
    /// Rounds of a loop that are run: exactly without a fork in them, exactly with one, and widened.
    pub straight_rounds: u8,
    pub forked_rounds: u8,
    pub widened_rounds: u8,
    /// How often a loop's head may run, over all entries to the loop.
    pub visits: u32,
}

/// Work is counted in statements run on one path, so the total is linear in a function's length.
#[derive(Default)]
pub struct Budget {
    pub spent: usize,
    pub points_reached: usize,
}

impl Budget {
    fn earned(&self) -> usize {
        AT_START + FOR_EACH_POINT * self.points_reached
    }

    /// Even the tightest limits have not been enough, as in a tangle of jumps.
    pub fn is_exhausted(&self) -> bool {
        self.spent > OVERDRAFT * self.earned()
    }

    pub fn limits(&self) -> Limits {
        LEVELS[(2 * self.spent / self.earned()).min(LEVELS.len() - 1)]
    }
}
