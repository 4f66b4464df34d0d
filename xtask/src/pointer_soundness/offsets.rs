//! Which bytes of an object a pointee's path names, and which types lie there.

use super::types::{Role, Type, Types};

/// The length of an array that may have any.
pub const UNBOUNDED: usize = 1 << 32;

impl Types {
    /// Whether a path of field names, indices and `*` can lead to this offset.
    pub fn path_reaches(&self, ty: &Type, path: &[String], offset: i64) -> bool {
        let Some((step, rest)) = path.split_first() else { return offset == 0 };
        match (ty, step.as_str()) {
            (_, "*") if rest.is_empty() => (0..=self.extent(ty)).contains(&offset),
            (Type::Array(element, length), _) => {
                let size = self.size(element) as i64;
                let reaches = |index: i64| self.path_reaches(element, rest, offset - index * size);
                // The end of one element is the start of the next.
                let nearest = [offset / size, offset / size - 1].into_iter();
                match step.parse() {
                    Ok(index) => reaches(index),
                    _ if step != "*" => false,
                    _ => nearest.filter(|it| (0..=*length as i64).contains(it)).any(reaches),
                }
            }
            (Type::Record(record), _) => self.fields(*record).any(|(field, start)| {
                let ty = match (&field.ty, field.role) {
                    (Type::Array(item, _), Role::Flexible(_)) => item.clone().array(UNBOUNDED),
                    (ty, _) => ty.clone(),
                };
                field.name == *step && self.path_reaches(&ty, rest, offset - start as i64)
            }),
            _ => false,
        }
    }

    /// The size, with all of a flexible array member.
    fn extent(&self, ty: &Type) -> i64 {
        (self.size(ty) + self.flexible(ty).map_or(0, |last| self.size(&last.ty))) as i64
    }

    /// Whether an object of type `part` starts at this offset.
    pub fn has_part(&self, ty: &Type, offset: i64, part: &Type) -> bool {
        match ty {
            _ if offset == 0 && ty.erased() == *part => true,
            _ if !(0..self.extent(ty)).contains(&offset) => false,
            Type::Array(element, _) => self.has_part(element, offset % self.extent(element), part),
            Type::Record(record) => {
                // Which member a union holds is not recorded.
                let is_union = self.records[*record].is_union();
                let mut fields = self.fields(*record);
                fields.any(|(field, start)| {
                    !(is_union && field.role == Role::Private)
                        && self.has_part(&field.ty, offset - start as i64, part)
                })
            }
            _ => false,
        }
    }
}
