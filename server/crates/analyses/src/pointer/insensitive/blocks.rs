//! Makes the objects for heap blocks, as `malloc` gives them or as an allocator cuts them.

use flowglass_ir::Type;

use super::graph::NodeId;
use super::solver::Solver;
use super::{Instance, InstanceId};
use crate::pointer::allocators::Method;
use crate::pointer::heap::heap_object;
use crate::pointer::ids::Id;
use crate::pointer::layout::Layout;
use crate::pointer::memory::{
    FOREIGN, INTEGER, LocationId, MISFIT, NUMBER, Object, Role, Site, is_marker,
};
use crate::pointer::offsets::Offsets;

impl Solver<'_> {
    /// Whether the memory from this constraint is what its function hands out.
    fn is_wrapped(&self, instance: InstanceId, constraint: usize) -> bool {
        let body = self.constraints.body(self.instances[instance.index()].function);
        body.allocator.as_ref().is_some_and(|it| it.wrapped.contains(&body.point_of(constraint)))
    }

    fn method(&self, instance: InstanceId) -> Method {
        let body = self.constraints.body(self.instances[instance.index()].function);
        body.allocator.as_ref().map_or(Method::Plain, |allocator| allocator.method)
    }

    /// The call that memory from this constraint is named after, and whether it gets a header.
    pub fn allocation_site(&self, instance: InstanceId, constraint: usize) -> (Site, bool) {
        let Instance { function, variant, .. } = self.instances[instance.index()];
        let here = Site { function, point: self.constraints.body(function).point_of(constraint) };
        match self.is_wrapped(instance, constraint) {
            true => {
                let is_padded = variant.is_padded || self.method(instance) == Method::Padded;
                (variant.site.unwrap_or(here), is_padded)
            }
            false => (here, false),
        }
    }

    fn block_name(&self, instance: InstanceId, site: Site) -> Object {
        let receiver = self.instances[instance.index()].variant.receiver;
        let owner = receiver.and_then(|object| match *self.memory.object(object) {
            Object::Heap { site, .. } => Some(site),
            _ => None,
        });
        heap_object(&self.constraints.program, self.heap, site, owner)
    }

    fn block(&mut self, instance: InstanceId, site: Site, role: Role) -> LocationId {
        let (object, constraints) = (self.block_name(instance, site), self.constraints);
        let is_typed = matches!(object, Object::Heap { .. });
        self.memory.add(object, role, || Layout {
            is_padded: role == Role::Padded,
            ..if is_typed { constraints.layout_at(site) } else { Layout::of(&Type::Opaque) }
        })
    }

    /// Inside an allocator that keeps a header, nothing says where the caller's block will start.
    pub fn allocate(&mut self, instance: InstanceId, constraint: usize) -> LocationId {
        let (site, is_padded) = self.allocation_site(instance, constraint);
        let start = self.block(instance, site, if is_padded { Role::Padded } else { Role::Plain });
        if is_padded { self.memory.anywhere(self.memory.owner(start)) } else { start }
    }

    /// An allocator returns `location`, which its caller sees as the start of a block.
    pub fn hand_out(&mut self, instance: InstanceId, location: LocationId, to: NodeId) {
        let (variant, method) = (self.instances[instance.index()].variant, self.method(instance));
        let (storage, offsets) = self.memory.location(location);
        if method == Method::Padded {
            let is_start = self.memory.role(storage) == Role::Padded && !variant.is_padded;
            let start =
                if is_start { self.memory.locate(storage, Offsets::ZERO) } else { location };
            return self.graph.insert(to, start);
        }
        let is_kept = is_marker(location) && !matches!(location, INTEGER | FOREIGN);
        let Some(site) = variant.site.filter(|_| !is_kept) else {
            return self.graph.insert(to, location);
        };
        if *self.memory.object(storage) == self.block_name(instance, site) {
            return self.graph.insert(to, location);
        }
        let start = self.block(instance, site, Role::Padded);
        let block = self.memory.owner(start);
        self.graph.insert(to, if variant.is_padded { self.memory.anywhere(block) } else { start });
        let is_block = self.memory.is_heap(storage) && offsets == Offsets::ZERO;
        let layout = self.memory.layout(storage);
        // `struct slot *first = malloc(size);`, with the other slots behind the first.
        let kind = self.memory.types.kind(&layout.ty.as_pointee());
        let is_chained = layout.has_tail && self.constraints.allocators.links.contains(&kind);
        let is_pool = method == Method::Arena || is_chained || layout.is_pool_at(offsets);
        if storage <= MISFIT || is_block || !is_pool {
            // It had another name before it was given back.
            if method == Method::FreeList {
                self.graph.insert(to, NUMBER);
            }
        } else if !self.memory.hollow.contains(location)
            && let Some(pairs) = self.memory.carve(block, storage)
        {
            pairs.into_iter().for_each(|(a, b)| self.connect(a, b));
            self.inherit_effects(block, storage);
        }
    }
}
