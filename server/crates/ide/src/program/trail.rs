//! What the program says, in a few words, of where a value comes from.

use flowglass_analyses::pointer::{FunctionId, Link, Object, Program, Reason, Site};
use flowglass_ir::{Definition, ExprId, StatementKind};
use indexmap::IndexMap;

use super::{Spot, View};
use crate::Text;

impl View {
    /// `Passed by f and 13 others, as p.` Nothing for a function of no program.
    pub(crate) fn passed_by(
        &self,
        definition: &Definition,
        parameter: Option<&str>,
    ) -> Option<Text> {
        let (mut callers, mut is_open) = (IndexMap::new(), false);
        self.instances(definition).next()?;
        for (analysis, function) in self.instances(definition) {
            let (program, found) = (analysis.program(), analysis.callers(function));
            is_open |= found.is_open;
            for site in found.sites {
                callers.entry(&program.body(site.function).symbol.name).or_insert((program, site));
            }
        }
        // That a function calls itself says least about where the value starts.
        callers.sort_by_key(|&name, _| *name == definition.symbol.name);
        let shown = if callers.len() > 2 { 1 } else { callers.len() };
        let names = callers.iter().take(shown).map(|(name, &(program, site))| {
            let name = Text::default().code(name);
            Spot::of_site(program, site).map_or(name.clone(), |spot| spot.link(name))
        });
        let mut items: Vec<_> = names.collect();
        let others = callers.len() - shown;
        items.extend((others > 0).then(|| Text::default().words(&format!("{others} others"))));
        items.extend(is_open.then(|| Text::default().words("code outside the project")));
        match items.len() {
            0 if definition.symbol.name == "main" => None,
            0 => Some(
                Text::default()
                    .words("No call of ")
                    .code(&definition.symbol.name)
                    .words(" is reached."),
            ),
            count => {
                let text = Text::default().words("Passed by ").list(&items, " and ", count);
                Some(
                    parameter
                        .iter()
                        .fold(text, |text, name| text.words(", as ").code(name))
                        .words("."),
                )
            }
        }
    }

    /// Whether `callee` names a function that no file of the program defines.
    pub(crate) fn is_outside(&self, definition: &Definition, callee: ExprId) -> bool {
        let mut instances = self.instances(definition).peekable();
        instances.peek().is_some()
            && instances.all(|(analysis, function)| {
                outside_callee(analysis.program(), function, callee).is_some()
            })
    }

    /// Where the `unknown` in the value of one of `exprs` arises, and why. Nothing if that is a
    /// parameter of this function and its callers are `told` already.
    pub(crate) fn trail_end(
        &self,
        definition: &Definition,
        exprs: &[ExprId],
        told: bool,
    ) -> Option<Text> {
        self.instances(definition).find_map(|(analysis, function)| {
            let is_unknown = |expr: &&ExprId| {
                analysis
                    .value(function, **expr)
                    .is_some_and(|all| all.iter().any(|it| it.object == Object::Unknown))
            };
            let links =
                analysis.explain(function, *exprs.iter().find(is_unknown)?, &Object::Unknown);
            let is_own = |link: &Link| {
                link.reason == Reason::OutsideCaller && link.site.function == function
            };
            describe_end(analysis.program(), *links.first().filter(|link| !(told && is_own(link)))?)
        })
    }
}

fn describe_end(program: &Program, Link { site, reason }: Link) -> Option<Text> {
    let at = |text: Text, spot: &Spot| {
        text.words(" (").then(&spot.link(Text::default().escaped(&spot.place()))).words(")")
    };
    if reason == Reason::OutsideCaller {
        let name = &program.body(site.function).symbol.name;
        let text = at(
            Text::default().words("a parameter of ").code(name),
            &Spot::of_function(program, site.function)?,
        );
        return Some(text.words(", which code outside the project may call"));
    }
    let spot = Spot::of_statement(program, site)?;
    let code = at(Text::default().code(&spot.excerpt()), &spot);
    let body = program.body(site.function);
    let is_call = matches!(body.statement(site.point).map(|it| &it.kind),
        Some(&StatementKind::Call { callee, .. }) if body.direct_callee(callee).is_none());
    Some(match (reason, outside_call(program, site)) {
        (Reason::OutsideMemory, _) => code.words(", which reads memory that may hold any address"),
        (Reason::Origin, Some(name)) => {
            let text = at(Text::default().words("a call of ").code(&format!("{name}()")), &spot);
            text.words(", which is outside the project")
        }
        (Reason::Origin, None) if is_call => code.words(", which may run code outside the project"),
        (Reason::Origin, None) => code.words(", which is not modelled"),
        _ => code.words(", where the analysis loses track of it"),
    })
}

/// The name of the function that a statement calls, if the program does not define it.
pub(super) fn outside_call(program: &Program, site: Site) -> Option<&str> {
    match program.body(site.function).statement(site.point)?.kind {
        StatementKind::Call { callee, .. } => outside_callee(program, site.function, callee),
        _ => None,
    }
}

fn outside_callee(program: &Program, function: FunctionId, callee: ExprId) -> Option<&str> {
    let body = program.body(function);
    let named = &body[body.direct_callee(callee)?];
    let symbol = program.resolve(function, named.symbol()?);
    let mut bodies = symbol.iter().flat_map(|&symbol| program.bodies_of(symbol));
    bodies.all(|&body| program.definition(body).is_none()).then_some(&named.name)
}
