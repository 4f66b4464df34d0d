//! Direct calls, indirect calls and callbacks.

use super::functions::{Role, Signature};
use super::scope::{BORROWED, Guarantee, Lifetime};
use super::values::Value;
use super::{Feature, Generator};
use crate::pointer_soundness::types::Type;

/// A call that may run more statements than this spends fuel.
const MAX_FREE_COST: usize = 250;

impl Generator {
    pub(super) fn call(&mut self) -> Option<()> {
        let may_recurse = self.has(Feature::Recursion);
        let callees = self.visible_functions().filter(|(_, it)| may_recurse || it.cost.is_some());
        let callees: Vec<_> = callees.map(|(index, _)| index).collect();
        let own = self.function.filter(|_| may_recurse && self.chance(30));
        let index = own.or(self.pick(&callees))?;
        self.call_function(index)
    }

    pub(super) fn call_function(&mut self, index: usize) -> Option<()> {
        let function = self.functions[index].clone();
        let signature = self.signatures[function.signature].clone();
        match function.cost.map(|it| it * self.repeats).filter(|&it| it <= MAX_FREE_COST) {
            Some(cost) => {
                self.cost += cost;
                self.write_call(&function.name, &signature)?;
            }
            None => self.write_call_with_fuel(&function.name, &signature),
        }
        self.functions[index].is_called = true;
        Some(())
    }

    pub(super) fn call_indirectly(&mut self) -> Option<()> {
        let place = self.place(|it| matches!(it.ty.decoded(), Some(Type::Function(_))));
        let ty = place.map_or(Type::Function(0), |it| it.ty);
        let &Type::Function(number) = ty.decoded()? else { return None };
        let value = self.value(&Type::Function(number), Guarantee::default())?;
        let name = self.bind(&Type::Function(number), value);
        let signature = self.signatures[number].clone();
        self.if_not_null(&name, |this| this.write_call_with_fuel(&name, &signature));
        Some(())
    }

    fn write_call_with_fuel(&mut self, callee: &str, signature: &Signature) {
        self.block("if (fuel > 0)", 1, |this| {
            this.write("fuel--;");
            this.write_call(callee, signature);
            let count = this.rng.usize(..2);
            this.statements(count);
        });
    }

    fn argument(&mut self, ty: &Type, wanted: Guarantee) -> Option<Value> {
        let lifetime = if wanted.lifetime == BORROWED { self.lifetime } else { 0 };
        self.value(ty, Guarantee { lifetime, ..wanted })
    }

    fn write_call(&mut self, callee: &str, signature: &Signature) -> Option<()> {
        let mut arguments = Vec::new();
        let mut shortest: Lifetime = 0;
        for (ty, wanted) in &signature.parameters {
            let Value { text, guarantee } = self.argument(ty, *wanted)?;
            shortest = shortest.max(guarantee.lifetime);
            arguments.push(match signature.is_variadic && ty.decoded().is_some() {
                true => format!("({}){text}", self.type_name(ty)),
                false => text,
            });
        }
        let text = format!("{callee}({})", arguments.join(", "));
        match &signature.result {
            None => self.write(format!("{text};")),
            Some((ty, promised)) if ty.decoded().is_some() => {
                let lifetime = if promised.lifetime == BORROWED { shortest } else { 0 };
                self.bind(ty, Value { text, guarantee: Guarantee { lifetime, ..*promised } });
            }
            Some((ty, _)) => {
                let result = self.define_local(ty, Some(&text));
                self.inspect_part_of(result);
            }
        }
        self.inspect_several(1);
        Some(())
    }

    pub(super) fn call_back(&mut self) -> Option<()> {
        let handlers = self.visible_functions().filter(|(_, it)| it.role == Role::Handler);
        let handlers: Vec<_> = handlers.map(|(_, it)| it.clone()).collect();
        let handler = self.pick(&handlers)?;
        let (ty, wanted) = self.signatures[handler.signature].parameters[0].clone();
        let context = self.argument(&ty, wanted)?;
        let is_kept = context.guarantee.lifetime == 0 && self.chance(60);
        let helper = if is_kept { "subscribe" } else { "apply" };
        self.use_helper(helper);
        self.write(format!("{helper}({}, {});", handler.name, context.text));
        if is_kept && self.chance(70) {
            self.write("dispatch();");
        }
        self.inspect_several(1);
        Some(())
    }
}
