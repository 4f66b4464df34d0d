//! Seeded properties of the lattices: their laws, and that each operation is monotone and holds
//! every concrete result.

use std::fmt::Debug;

use flowglass_dataflow::Lattice;
use flowglass_ir::{BinaryOp, CompareOp, IntType};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::{Arithmetic, Constant, Interval, Number, Numbers, ValueSet, Widening, Zeroness};
use crate::memory::{Object, Offsets, Pointer, Target, var_numbered};

const OPERATIONS: &[BinaryOp] = {
    use BinaryOp::*;
    &[Add, Sub, Mul, Div, Rem, Shl, Shr, And, Or, Xor]
};

fn joined<L: Lattice>(a: &L, b: &L) -> L {
    let mut both = a.clone();
    both.join(b);
    both
}

fn is_below<L: Lattice>(a: &L, b: &L) -> bool {
    !b.clone().join(a)
}

fn check_laws<L: Lattice + Eq + Debug>([a, b, c]: [L; 3]) {
    assert_eq!(joined(&a, &a), a);
    assert_eq!(joined(&a, &b), joined(&b, &a));
    assert_eq!(joined(&joined(&a, &b), &c), joined(&a, &joined(&b, &c)));
    assert_eq!(a.clone().join(&b), joined(&a, &b) != a, "join must report growth");
}

/// Some integers of one type, as one of them and the rest.
#[derive(Clone, Debug)]
struct Sample(Vec<i128>);

impl Sample {
    fn first(&self, ty: IntType) -> i128 {
        ty.wrap(self.0[0]).unwrap()
    }

    fn all<N: Number>(&self, ty: IntType) -> N {
        self.0
            .iter()
            .fold(N::BOTTOM, |all, &value| joined(&all, &N::exactly(ty.wrap(value).unwrap())))
    }
}

fn sample() -> impl Strategy<Value = Sample> {
    let edge = (select(&[7, 8, 31, 32, 63, 64][..]), -2..2i128)
        .prop_map(|(bits, near)| (1 << bits) + near);
    prop::collection::vec(prop_oneof![4 => -4..12i128, 1 => edge], 1..12).prop_map(Sample)
}

fn int_type() -> impl Strategy<Value = IntType> {
    (select(&[3, 8, 32, 64][..]), any::<bool>())
        .prop_map(|(bits, signed)| IntType::new(bits, signed))
}

fn check_number<N: Number>(
    samples: &[Sample; 3],
    op: BinaryOp,
    relation: CompareOp,
    arithmetic: Arithmetic,
    to: IntType,
) {
    let ty = arithmetic.ty;
    let [x, y] = [0, 1].map(|index| samples[index].first(ty));
    let [a, b, c] = [0, 1, 2].map(|index| samples[index].all::<N>(ty));
    check_laws([a.clone(), b.clone(), c.clone()]);

    let holds =
        |set: N, value| assert!(is_below(&N::exactly(value), &set), "{set:?} lacks {value}");
    if let Some(result) = arithmetic.apply(op, x, y) {
        holds(N::apply(op, &a, &b, arithmetic), result);
    }
    holds(a.convert(to), to.wrap(x).unwrap());
    let relation = if relation.holds(x, y) { relation } else { relation.negated() };
    holds(a.assume(relation, &b), x);

    let more = joined(&a, &c);
    assert!(is_below(&a.convert(to), &more.convert(to)));
    assert!(is_below(&a.assume(relation, &b), &more.assume(relation, &b)));
    // An undefined operation gives any value, which more operands need not keep.
    let wrapping = Arithmetic { overflow_wraps: true, ..arithmetic };
    if !matches!(op, BinaryOp::Div | BinaryOp::Rem | BinaryOp::Shl | BinaryOp::Shr) {
        let [less, more] = [&a, &more].map(|it| N::apply(op, it, &b, wrapping).within(ty));
        assert!(is_below(&less, &more), "{less:?} is not below {more:?}");
    }

    let mut widened = a.clone();
    widened.widen(&b, &Widening { round: 2, thresholds: &[5] });
    assert!(is_below(&joined(&a, &b), &widened));
}

fn offsets() -> impl Strategy<Value = Offsets> {
    (-4..4i64, 0..4i128, 1..4i64).prop_map(|(start, count, stride)| {
        Offsets::at(start * 8).plus(Offsets::scaled(Interval::new(0, count), stride * 8))
    })
}

fn pointer() -> impl Strategy<Value = Pointer> {
    let targets = prop::collection::vec((0..4usize, 0..3i64), 0..4);
    (targets, any::<[bool; 2]>()).prop_map(|(targets, [null, unknown])| {
        let mut pointer = Pointer::NONE;
        (pointer.null, pointer.unknown) = (null, unknown);
        for (var, at) in targets {
            let start = Target::start_of(Object::Local(var_numbered(var)));
            pointer.join(&Pointer::at(Target { offsets: Offsets::at(at * 32), ..start }));
        }
        pointer
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn numbers_are_sound_monotone_lattices(
        samples in [sample(), sample(), sample()],
        op in select(OPERATIONS),
        relation in select(&[CompareOp::Eq, CompareOp::Lt, CompareOp::Le][..]),
        (ty, to, overflow_wraps) in (int_type(), int_type(), any::<bool>()),
    ) {
        let arithmetic = Arithmetic { ty, overflow_wraps };
        check_number::<Constant>(&samples, op, relation, arithmetic, to);
        check_number::<Zeroness>(&samples, op, relation, arithmetic, to);
        check_number::<ValueSet>(&samples, op, relation, arithmetic, to);
        check_number::<Interval>(&samples, op, relation, arithmetic, to);
        check_number::<Numbers>(&samples, op, relation, arithmetic, to);
    }

    #[test]
    fn points_to_sets_are_a_lattice(pointers in [pointer(), pointer(), pointer()], by in offsets()) {
        let [a, b, _] = pointers.clone().map(Pointer::non_null);
        prop_assert!(is_below(&a.clone().moved(by), &joined(&a, &b).moved(by)));
        check_laws(pointers);
    }

    #[test]
    fn offsets_hold_every_sum_and_both_sides_of_a_hull(a in offsets(), b in offsets()) {
        for (x, y) in a.iter().flat_map(|x| b.iter().map(move |y| (x, y))) {
            prop_assert!(a.plus(b).iter().any(|sum| sum == x + y));
            prop_assert!([x, y].iter().all(|at| a.hull(b).iter().any(|it| it == *at)));
        }
    }
}
