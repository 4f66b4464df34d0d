//! Turns offsets in a typed object back into the fields and indices that a user would write.

use std::fmt::{self, Display, Formatter};

use crate::{Name, PointeeKind, Type};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Step {
    Field(Name),
    Index(i64),
    /// Any element, or anywhere inside what the steps before it name.
    Any,
}

impl Display for Step {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Step::Field(name) => write!(f, ".{name}"),
            Step::Index(index) => write!(f, "[{index}]"),
            Step::Any => f.write_str("[*]"),
        }
    }
}

impl Type {
    /// The part of an object of this type that holds the bit offsets `low`, `low + stride`, … up
    /// to `high`. Of the parts that start at one offset, it is the one that `pointee` describes,
    /// or else the outermost.
    pub fn path_to(&self, low: i64, high: i64, stride: i64, pointee: &PointeeKind) -> Vec<Step> {
        let search = |pointee| Search { stride, pointee }.descend(self, low, high);
        let mut steps =
            search(pointee).or_else(|| search(&PointeeKind::Unknown)).unwrap_or_default();
        steps.reverse();
        steps
    }
}

struct Search<'a> {
    stride: i64,
    pointee: &'a PointeeKind,
}

impl Search<'_> {
    /// The steps, innermost first. With an unknown pointee there is always an answer.
    fn descend(&self, ty: &Type, low: i64, high: i64) -> Option<Vec<Step>> {
        let takes_any = *self.pointee == PointeeKind::Unknown;
        if (low, high) == (0, 0) && (takes_any || ty.as_pointee() == *self.pointee) {
            return Some(Vec::new());
        }
        let inner = match ty {
            Type::Array(array) => self.element(&array.element, low, high),
            Type::Record(record) => record.fields.iter().find_map(|field| {
                let start = i64::try_from(field.offset).ok()?;
                let size = field.ty.bits().and_then(|bits| i64::try_from(bits).ok());
                // A pointer that walks an array may end just past it.
                let walks = low < high && matches!(field.ty, Type::Array(_));
                let size = size.unwrap_or(i64::MAX).saturating_add(walks.into());
                if low < start || high - start >= size {
                    return None;
                }
                let mut steps = self.descend(&field.ty, low - start, high - start)?;
                steps.extend((!field.name.is_empty()).then(|| Step::Field(field.name.clone())));
                Some(steps)
            }),
            _ => None,
        };
        inner.or_else(|| takes_any.then(|| vec![Step::Any]))
    }

    fn element(&self, element: &Type, low: i64, high: i64) -> Option<Vec<Step>> {
        let size = i64::try_from(element.bits()?).ok().filter(|&size| size > 0)?;
        let (index, within) = (low.div_euclid(size), low.rem_euclid(size));
        let (step, mut steps) = if index == high.div_euclid(size) {
            (Step::Index(index), self.descend(element, within, high.rem_euclid(size))?)
        } else if self.stride % size == 0 {
            (Step::Any, self.descend(element, within, within)?)
        } else if matches!(element, Type::Array(_)) {
            (Step::Any, self.descend(element, low.rem_euclid(self.stride.max(1)), size - 1)?)
        } else {
            (Step::Any, Vec::new())
        };
        steps.push(step);
        Some(steps)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::{Array, Field, IntType, Record};

    #[test]
    fn the_pointee_chooses_among_parts_that_start_together() {
        let int = Type::Int(IntType::new(32, true));
        let items = Type::Array(Arc::new(Array { element: int.clone(), length: Some(4) }));
        let field = |name: &str, offset, ty: &Type| Field {
            name: name.into(),
            offset,
            ty: ty.clone(),
            constant: false,
        };
        let fields = vec![field("count", 0, &int), field("items", 32, &items)];
        let list = Type::Record(Arc::new(Record::new("struct list".into(), fields, 160, false)));
        let path = |low, high, stride, pointee: &Type| -> String {
            let steps = list.path_to(low, high, stride, &pointee.as_pointee());
            steps.iter().map(Step::to_string).collect()
        };
        assert_eq!(path(0, 0, 0, &list), "");
        assert_eq!(path(0, 0, 0, &int), ".count");
        assert_eq!(path(32, 32, 0, &Type::Void), ".items");
        assert_eq!(path(96, 96, 0, &int), ".items[2]");
        assert_eq!(path(32, 160, 32, &int), ".items[*]");
        assert_eq!(path(0, 128, 32, &int), "[*]");
    }
}
