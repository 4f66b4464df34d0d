//! Every finding's code. One that is found on paths also names its file in `paths/checks`.
//!
//! A new code goes last, so that the others keep their numbers in SARIF.

/// Hands the table to another macro, so that the codes and the checks are listed once.
macro_rules! codes {
    ($define:ident) => {
        $define! {
            DeadAssignment "dead-assignment",
            FaintAssignment "faint-assignment",
            Uninitialized "uninitialized" in uninitialized,
            NullDereference "null-dereference" in null_dereference,
            DivisionByZero "division-by-zero" in division_by_zero,
            UseAfterFree "use-after-free" in use_after_free,
            DoubleFree "double-free" in double_free,
            DanglingPointer "dangling-pointer" in dangling_pointer,
            MemoryLeak "memory-leak" in memory_leak,
            ConstantCondition "constant-condition",
            UnreachableCode "unreachable-code",
            RedundantExpression "redundant-expression",
            HoistableExpression "hoistable-expression",
            DeadLink "dead-link",
            SyntaxError "syntax-error",
            MissingInclude "missing-include",
            AnalysisLimit "analysis-limit",
            UnusedIgnore "unused-ignore",
            InvalidShift "invalid-shift" in invalid_shift,
            ResourceLeak "resource-leak" in resource_leak,
            DoubleClose "double-close" in double_close,
            UseAfterClose "use-after-close" in use_after_close,
            LockImbalance "lock-imbalance" in lock_imbalance,
            OutOfBounds "out-of-bounds" in out_of_bounds,
            InvalidFree "invalid-free" in invalid_free,
            LateNullCheck "late-null-check" in late_null_check,
            UncheckedAllocation "unchecked-allocation" in unchecked_allocation,
        }
    };
}

pub(crate) use codes;
