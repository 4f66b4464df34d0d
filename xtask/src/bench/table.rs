//! The results, as Markdown. Rows are printed as they come, since a run takes minutes.

use std::time::Duration;

#[derive(Default)]
pub struct Samples(Vec<f64>);

impl Samples {
    pub fn of_time(time: Duration) -> Self {
        let mut samples = Self::default();
        samples.add_time(time);
        samples
    }

    pub fn of_memory(kibibytes: Option<u64>) -> Self {
        Self(kibibytes.into_iter().map(|size| size as f64 / 1024.0).collect())
    }

    pub fn add_time(&mut self, time: Duration) {
        self.0.push(time.as_secs_f64() * 1000.0);
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// By nearest rank.
    fn percentile(&self, percent: usize) -> Option<f64> {
        let mut sorted = self.0.clone();
        sorted.sort_by(f64::total_cmp);
        sorted.get((sorted.len() * percent).div_ceil(100).checked_sub(1)?).copied()
    }

    /// The median, with the 95th percentile in brackets.
    pub fn describe(&self, unit: &str) -> String {
        let figure = |value: f64| {
            let decimals = [100.0, 10.0].iter().filter(|&&bound| value < bound).count();
            format!("{value:.decimals$}")
        };
        match (self.percentile(50), self.percentile(95)) {
            (Some(median), Some(high)) if self.count() > 1 => {
                format!("{} {unit} ({})", figure(median), figure(high))
            }
            (Some(only), _) => format!("{} {unit}", figure(only)),
            _ => "not measured".into(),
        }
    }
}

pub struct Table {
    notes: Vec<String>,
}

impl Table {
    pub fn start() -> Self {
        println!(
            "Medians, with 95th percentiles in brackets. The ratio is the peer's median over ours.\n"
        );
        println!("| Work | flowglass | Peer | Peer's figure | Ratio |\n|---|--:|---|--:|--:|");
        Self { notes: Vec::new() }
    }

    pub fn row(&self, work: &str, unit: &str, ours: &Samples, peer: &str, theirs: &Samples) {
        let medians = ours.percentile(50).zip(theirs.percentile(50));
        let ratio =
            medians.map(|(ours, theirs)| format!("{:.1}×", theirs / ours)).unwrap_or_default();
        println!(
            "| {work} | {} | {peer} | {} | {ratio} |",
            ours.describe(unit),
            theirs.describe(unit)
        );
    }

    /// A result that has no peer.
    pub fn note(&mut self, note: String) {
        self.notes.push(note);
    }

    pub fn finish(self) {
        println!();
        self.notes.iter().for_each(|note| println!("- {note}"));
    }
}
