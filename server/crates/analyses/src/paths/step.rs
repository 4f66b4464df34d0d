//! Takes the paths through statements, terminators and edges.

use std::rc::Rc;

use flowglass_ir::{
    AssignKind, BlockId, ExprId, ExprKind, PlaceId, PlaceKind, Point, Reach, StatementKind,
    TerminatorKind, Type, VarId,
};

use super::path::{Address, Path, Route, Status, Value};
use super::ranges::Ranges;
use super::term::{Domain, Doubt, Region, Term, TermId};
use super::trail::EventKind;
use super::{Ended, Explorer, Flow};

impl Explorer<'_> {
    pub fn entry(&mut self) -> Path {
        let mut path = Path::default();
        for (number, &var) in (0..).zip(&self.function.parameters) {
            let (at, ty) = (Address::of(self.address_of(var)), &self.function[var].ty);
            if let Some(domain) = Domain::of(ty) {
                let value = self.terms.intern(Term::Parameter(number, domain)).into();
                self.put(&mut path, at, (0, domain.bits()), value);
            } else if let Type::Record(_) = ty {
                let argument = self.terms.intern(Term::Parameter(number, Domain::Pointer(64)));
                self.copy_typed(&mut path, at, Address::of(argument), ty);
            }
        }
        for var in std::mem::take(&mut self.shape.skipped) {
            self.declare(&mut path, var);
        }
        path
    }

    pub fn run(&mut self, paths: &mut Vec<Rc<Path>>, point: Point) {
        if paths.is_empty() {
            return;
        }
        self.begin_step(point);
        self.budget_mut().spent += paths.len();
        let Some(statement) = self.function.statement(point) else {
            return self.terminate(paths, point.block);
        };
        paths.retain_mut(|path| {
            self.begin_path();
            self.statement(Rc::make_mut(path), &statement.kind).is_ok()
        });
        let limits = self.budget().limits();
        let has_forked = !self.forks.is_empty();
        paths.extend(self.forks.drain(..).map(Rc::new));
        for path in paths.iter_mut().map(Rc::make_mut) {
            self.check_leaks(path);
            self.keep_small(path, limits.cells);
        }
        let bound = limits.paths + 1;
        if has_forked && paths.len() > bound {
            self.reduce(paths, bound, Point { index: point.index + 1, ..point });
        }
    }

    fn statement(&mut self, path: &mut Path, statement: &StatementKind) -> Flow {
        match *statement {
            StatementKind::Declare(var) => self.declare(path, var),
            StatementKind::EndScope(var) => {
                let root = self.address_of(var);
                self.discard(path, root);
                if self.shape.is_address_taken(var) {
                    let since = self.record(path, EventKind::ScopeEnded(var));
                    path.set_status(root, Status::Expired, since);
                }
            }
            StatementKind::Assign { target, value, kind } => {
                self.assign(path, target, value, kind)?
            }
            StatementKind::Call { result, callee, ref arguments, .. } => {
                self.call(path, result, callee, arguments)?;
            }
            StatementKind::Evaluate(expr) => {
                match self.function[self.function.without_casts(expr)].kind {
                    // `(void)x` only silences the compiler.
                    ExprKind::Load(place) => _ = self.access(path, place)?,
                    _ => _ = self.eval(path, expr)?,
                }
            }
            StatementKind::Opaque { ref inputs, ref outputs, reach } => {
                for &input in inputs {
                    let value = self.eval(path, input)?;
                    self.escape(path, value.term);
                }
                for &output in outputs {
                    let at = self.access(path, output)?;
                    self.scramble(path, at, Self::bits_of(&self.function[output].ty));
                }
                match reach {
                    Reach::Nothing => {}
                    Reach::Escaped => self.run_unknown_code(path),
                    Reach::Everything => self.forget_everything(path),
                }
            }
        }
        Ok(())
    }

    pub fn forget_everything(&mut self, path: &mut Path) {
        let frame = path.cells.iter().map(|cell| cell.root);
        let frame: Vec<_> =
            frame.filter(|&root| self.terms.region(root) == Region::Frame).collect();
        frame.into_iter().for_each(|root| self.escape(path, root));
        self.run_unknown_code(path);
    }

    /// The variable that an expression does nothing but read.
    pub fn loaded_var(&self, expr: ExprId) -> Option<VarId> {
        let ExprKind::Load(place) = self.function[self.function.without_casts(expr)].kind else {
            return None;
        };
        if let PlaceKind::Var(var) = self.function[place].kind { Some(var) } else { None }
    }

    fn declare(&mut self, path: &mut Path, var: VarId) {
        let (root, ty) = (self.address_of(var), &self.function[var].ty);
        self.discard(path, root);
        path.clear_status(root);
        // A type from a missing header may be one that needs no initialiser.
        if *ty != Type::Opaque {
            let origin = self.record(path, EventKind::Declared(var));
            let value = Value { term: TermId::UNINIT, origin };
            self.put(path, Address::of(root), (0, Self::bits_of(ty)), value);
        }
    }

    fn assign(
        &mut self,
        path: &mut Path,
        target: PlaceId,
        value: ExprId,
        kind: AssignKind,
    ) -> Flow {
        if let PlaceKind::Var(var) = self.function[target].kind {
            if kind == AssignKind::Default {
                self.declare(path, var);
                return Ok(());
            }
            // `int x = x;` only silences the compiler.
            if kind == AssignKind::Initializer && self.loaded_var(value) == Some(var) {
                self.discard(path, self.address_of(var));
                return Ok(());
            }
        }
        self.eval_into(path, value, |explorer, path| explorer.access(path, target))
    }

    fn terminate(&mut self, paths: &mut Vec<Rc<Path>>, block: BlockId) {
        let terminator = &self.function[block].terminator.kind;
        match *terminator {
            TerminatorKind::Branch { condition: operand, .. }
            | TerminatorKind::Switch { value: operand, .. } => paths.retain_mut(|path| {
                self.begin_path();
                let path = Rc::make_mut(path);
                let Ok(value) = self.eval(path, operand) else { return false };
                path.route = self.route(path, terminator, value);
                true
            }),
            TerminatorKind::Return(result) => {
                for mut path in std::mem::take(paths) {
                    self.begin_path();
                    if self.leave(Rc::make_mut(&mut path), result).is_ok() {
                        self.exits.push(path);
                    }
                }
                self.keep_exits_few();
            }
            TerminatorKind::Goto(_) | TerminatorKind::AnyOf(_) | TerminatorKind::Unreachable => {}
        }
    }

    fn route(&mut self, path: &mut Path, terminator: &TerminatorKind, value: Value) -> Route {
        let edge = match terminator {
            TerminatorKind::Switch { cases, .. } => {
                let values = path.facts.range(&self.terms, value.term);
                let mut edges = cases
                    .iter()
                    .map(|case| values.within(&Ranges::between(case.low, case.high)))
                    .enumerate();
                match edges.find(|edge| edge.1 != Some(false)) {
                    Some((edge, is_sure)) => is_sure.map(|_| edge),
                    None => Some(cases.len()),
                }
            }
            _ => path.facts.decide(&self.terms, value.term).map(|truth| usize::from(!truth)),
        };
        let Some(edge) = edge else { return Route::Fork(value) };
        let (condition, tested) = (value.term, value.origin);
        self.record(
            path,
            EventKind::Branch { edge: edge as u32, condition, tested, forked: false },
        );
        Route::Edge(edge)
    }

    fn leave(&mut self, path: &mut Path, result: Option<ExprId>) -> Flow {
        if let Some(expr) = result {
            self.eval_into(path, expr, |_, _| Ok(Address::of(TermId::RESULT)))?;
            self.check_result_not_freed(path, expr);
        }
        self.check_addresses_left(path, result);
        path.cells.retain(|cell| self.terms.region(cell.root) != Region::Frame);
        self.check_leaks(path);
        self.suspects.confirm(path);
        self.prepare_exit(path);
        Ok(())
    }

    /// The values of a block's operand that take an edge.
    pub fn edge_values(&self, block: BlockId, edge: usize) -> Ranges {
        match &self.function[block].terminator.kind {
            TerminatorKind::Switch { cases, .. } => match cases.get(edge) {
                Some(case) => Ranges::between(case.low, case.high),
                None => Ranges::of(cases.iter().map(|case| (case.low, case.high))).complement(),
            },
            _ if edge == 0 => Ranges::all_but(0),
            _ => Ranges::one(0),
        }
    }

    pub fn follow(&mut self, paths: &mut Vec<Rc<Path>>, from: BlockId, edge: usize) {
        self.point = self.function.end(from);
        let targets = self.cfg.successors(from);
        self.budget_mut().spent += usize::from(targets.len() > 2);
        match self.function[from].terminator.kind {
            _ if paths.is_empty() => return,
            TerminatorKind::Branch { .. } | TerminatorKind::Switch { .. } => {
                let values = self.edge_values(from, edge);
                let is_last = edge + 1 == targets.len();
                let is_unnamed = is_last && self.function.exhaustive_switches.contains(&from);
                paths.retain_mut(|path| self.take_edge(path, edge, &values, is_unnamed).is_ok());
            }
            TerminatorKind::AnyOf(_) if targets.len() > 1 => {
                let (condition, tested) = (TermId::FORGOTTEN, Default::default());
                let kind = EventKind::Branch { edge: edge as u32, condition, tested, forked: true };
                for path in paths.iter_mut().map(Rc::make_mut) {
                    self.record(path, kind);
                    (path.doubt, path.forks) = (Doubt::Baseless, path.forks + 1);
                }
            }
            _ => {}
        }
        self.arrive(paths, from, targets[edge]);
    }

    fn take_edge(
        &mut self,
        path: &mut Rc<Path>,
        edge: usize,
        values: &Ranges,
        is_unnamed: bool,
    ) -> Flow {
        let Value { term: condition, origin: tested } = match path.route {
            Route::Edge(only) if only == edge => return Ok(()),
            Route::Fork(value) if !is_unnamed => value,
            _ => return Err(Ended),
        };
        let is_switch = self.cfg.successors(self.point.block).len() > 2;
        if is_switch && path.facts.range(&self.terms, condition).intersect(values).is_empty() {
            return Err(Ended);
        }
        let path = Rc::make_mut(path);
        if !path.facts.assume(&mut self.terms, condition, values) {
            return Err(Ended);
        }
        path.forks += 1;
        let (term, _) = self.terms.as_test(condition);
        if !self.terms.traits(term).is_input {
            path.doubt = path.doubt.max(self.doubt_of_assuming(path, term));
        }
        self.unify(path, term);
        self.record(path, EventKind::Branch { edge: edge as u32, condition, tested, forked: true });
        Ok(())
    }

    /// How doubtful the value that a path has just assumed for a term is, to someone outside.
    pub fn doubt_of_assuming(&self, path: &Path, term: TermId) -> Doubt {
        let traits = self.terms.traits(term);
        match traits.domain {
            Domain::Pointer(_) if traits.doubt < Doubt::Baseless => {
                match path.facts.constant(&self.terms, term) {
                    Some(0) if matches!(self.terms[term], Term::Input { .. }) => Doubt::Opaque,
                    Some(0) => Doubt::Unlikely,
                    _ => Doubt::None,
                }
            }
            _ => traits.doubt,
        }
    }

    /// Where two pointers have just been found equal, one takes the other's place.
    fn unify(&mut self, path: &mut Path, difference: TermId) {
        let Term::Difference(a, b) = self.terms[difference] else { return };
        if !self.terms.traits(a).domain.holds_addresses()
            || path.facts.constant(&self.terms, difference) != Some(0)
        {
            return;
        }
        let is_vague = |term| self.terms.region(self.terms.root(term)) == Region::Unknown;
        let (old, new) = if is_vague(a) && !is_vague(b) { (a, b) } else { (b, a) };
        if path.status(old).is_none() && path.cells_of(old).is_empty() && is_vague(old) {
            let holders = path.cells.iter_mut().filter(|cell| cell.value.term == old);
            holders.for_each(|cell| cell.value.term = new);
        }
    }
}
