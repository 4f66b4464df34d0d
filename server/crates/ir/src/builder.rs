//! Puts a function together, block by block.

use la_arena::Arena;

use crate::{
    Anchor, Block, BlockId, Expr, ExprId, ExprKind, Fingerprint, Function, Landmark, LandmarkKind,
    Name, Place, PlaceId, PlaceKind, Point, Statement, StatementKind, Storage, Symbol, Terminator,
    TerminatorKind, Type, Var, VarId,
};

pub struct Builder {
    /// A block ends in `Unreachable` until it is terminated.
    pub function: Function,
    current: BlockId,
}

impl Builder {
    pub fn new(symbol: Symbol, result: Type) -> Self {
        let function = Function {
            symbol,
            parameters: Vec::new(),
            variadic: false,
            result,
            overflow_wraps: false,
            vars: Arena::new(),
            exprs: Arena::new(),
            places: Arena::new(),
            blocks: Vec::new(),
            landmarks: Vec::new(),
            exhaustive_switches: Vec::new(),
            fingerprint: Fingerprint::default(),
            named_functions: Box::default(),
        };
        let mut builder = Self { function, current: BlockId::ENTRY };
        builder.new_block();
        builder
    }

    pub fn var(&mut self, name: Name, ty: Type, storage: Storage, anchor: Anchor) -> VarId {
        let is_parameter = storage == Storage::Parameter;
        let var = self.function.vars.alloc(Var { name, ty, storage, anchor, maybe_unused: false });
        if is_parameter {
            self.function.parameters.push(var);
        }
        var
    }

    pub fn temporary(&mut self, ty: Type) -> VarId {
        self.var(Name::default(), ty, Storage::Temporary, Anchor::NONE)
    }

    pub fn expr(&mut self, kind: ExprKind, ty: Type, anchor: Anchor) -> ExprId {
        self.function.exprs.alloc(Expr { kind, ty, anchor })
    }

    pub fn place(&mut self, kind: PlaceKind, ty: Type, anchor: Anchor) -> PlaceId {
        self.function.places.alloc(Place { kind, ty, volatile: false, anchor })
    }

    pub fn var_place(&mut self, var: VarId, anchor: Anchor) -> PlaceId {
        self.place(PlaceKind::Var(var), self.function[var].ty.clone(), anchor)
    }

    pub fn load(&mut self, place: PlaceId) -> ExprId {
        let Place { ty, anchor, .. } = self.function[place].clone();
        self.expr(ExprKind::Load(place), ty, anchor)
    }

    pub fn new_block(&mut self) -> BlockId {
        let terminator = Terminator { kind: TerminatorKind::Unreachable, anchor: Anchor::NONE };
        self.function.blocks.push(Block { statements: Vec::new(), terminator });
        BlockId(self.function.blocks.len() as u32 - 1)
    }

    /// Where the next statement goes.
    pub fn here(&self) -> Point {
        self.function.end(self.current)
    }

    pub fn switch_to(&mut self, block: BlockId) {
        self.current = block;
    }

    pub fn push(&mut self, kind: StatementKind, anchor: Anchor) {
        self.function.blocks[self.current.index()].statements.push(Statement { kind, anchor });
    }

    /// Ends the current block, and goes on in `next`.
    pub fn terminate(&mut self, kind: TerminatorKind, anchor: Anchor, next: BlockId) {
        self.function.blocks[self.current.index()].terminator = Terminator { kind, anchor };
        self.current = next;
    }

    /// Falls through into `next`.
    pub fn enter(&mut self, next: BlockId) {
        self.terminate(TerminatorKind::Goto(next), Anchor::NONE, next);
    }

    pub fn landmark(&mut self, kind: LandmarkKind, anchor: Anchor) {
        self.function.landmarks.push(Landmark { kind, anchor, point: self.here() });
    }

    pub fn finish(mut self) -> Function {
        let function = &mut self.function;
        function.vars.shrink_to_fit();
        function.exprs.shrink_to_fit();
        function.places.shrink_to_fit();
        function.landmarks.shrink_to_fit();
        function.blocks.shrink_to_fit();
        function.blocks.iter_mut().for_each(|block| block.statements.shrink_to_fit());
        function.fingerprint = Fingerprint::of(function);
        let functions = function.vars.values().filter(|var| var.ty == Type::Function);
        function.named_functions = functions.filter_map(Var::symbol).cloned().collect();
        self.function
    }
}
