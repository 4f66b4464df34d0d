//! The hover on a function: its side effects and result, from its summary.

use flowglass_analyses::memory::{Object, Region};
use flowglass_analyses::summaries::Summary;
use flowglass_ir::Type;

use super::Detail;
use crate::render::notation::Notations;
use crate::{FunctionView, Text};

const SHOWN: usize = 8;

impl FunctionView<'_> {
    pub(super) fn describe_effects(&self, detail: Detail) -> Vec<Text> {
        if self.definition.incomplete.is_some() {
            return Vec::new();
        }
        let summary = Summary::of(&self.solved.flow);
        let var = |var| summary.var(var).clone();
        let names = self.names().with_vars(&var);
        let whole =
            |objects: &[Object]| objects.iter().map(|&it| Region::whole(it)).collect::<Vec<_>>();
        let writes = summary.writes.iter().map(|(object, cell)| Region {
            object: *object,
            start: cell.start,
            end: cell.end,
        });
        let lists = [
            ("May write ", writes.collect(), summary.writes_exposed),
            ("May read ", summary.reads.iter().map(|read| read.0).collect(), summary.reads_exposed),
            ("May free ", whole(&summary.frees), false),
            ("May keep a pointer to ", whole(&summary.escapes), false),
        ];
        let has_effects =
            !summary.writes.is_empty() || summary.writes_exposed || !summary.frees.is_empty();
        let lead = Text::default().code(&self.definition.symbol.name).words(
            match (summary.returns, has_effects) {
                (false, _) => " never returns.",
                (true, true) => " has side effects.",
                (true, false) => " changes none of its caller's memory.",
            },
        );
        let mut paragraphs = vec![lead];
        for (lead, regions, exposed) in lists {
            let mut labels: Vec<_> =
                regions.into_iter().map(|region| names.region(region)).collect();
            labels.sort_unstable();
            labels.dedup();
            let mut items: Vec<_> =
                labels.iter().map(|label| Text::default().code(label)).collect();
            if exposed {
                items.insert(0, Text::default().words("anything that has escaped"));
            }
            paragraphs.extend((!items.is_empty()).then(|| {
                Text::default().words(lead).list(&items, " and ", detail.shown(SHOWN)).words(".")
            }));
        }
        let result = self.describe_result(&summary, detail);
        if detail == Detail::Full {
            paragraphs.extend(result.into_iter().chain(self.describe_address_taken()));
        } else {
            paragraphs.splice(1..1, result);
        }
        paragraphs
    }

    fn describe_result(&self, summary: &Summary, detail: Detail) -> Option<Text> {
        let function = self.function();
        summary.result.as_ref()?;
        let (mut cursor, mut result) = (self.solved.flow.cursor(), None);
        for block in function.block_ids() {
            if let flowglass_ir::TerminatorKind::Return(Some(operand)) =
                function[block].terminator.kind
            {
                let value =
                    cursor.before(function.end(block)).map(|mut machine| machine.value(operand));
                flowglass_dataflow::Lattice::join(&mut result, &value);
            }
        }
        let notation = Notations::new(self.syntax()).of_result();
        let predicate =
            self.predicate(&self.describer(), &result?, &function.result, None, &notation, detail)?;
        Some(Text::default().words("Its result ").then(&predicate).words("."))
    }

    fn describe_address_taken(&self) -> Option<Text> {
        let (function, scope) = (self.function(), self.solved.flow.scope());
        // Using an array takes its address, which is no news.
        let vars = scope
            .addressable_frame()
            .filter_map(Object::var)
            .filter(|&var| !matches!(function[var].ty, Type::Array(_)));
        let names = self.variable_names(&vars.collect::<Vec<_>>());
        let items: Vec<_> = names.iter().map(|name| Text::default().code(name)).collect();
        (!items.is_empty()).then(|| {
            Text::default()
                .words("Takes the address of its ")
                .list(&items, " and ", SHOWN)
                .words(".")
        })
    }
}
