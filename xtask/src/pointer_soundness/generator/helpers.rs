//! Functions that serve pointers of every type, written when first used.

use super::scope::{Guarantee, Place};
use super::{Generator, HEADER, SUPPORT};
use crate::pointer_soundness::types::{Field, Role, Type};

const COPY_BYTES: &str = "void copy_bytes(void *to, const void *from, size_t size) {
    unsigned char *out = to;
    const unsigned char *in = from;
    while (size--) {
        *out++ = *in++;
    }
}";

const SWAP_BYTES: &str = "void swap_bytes(void *one, void *other, size_t size) {
    unsigned char *left = one, *right = other;
    for (size_t at = 0; at < size; at++) {
        unsigned char byte = left[at];
        left[at] = right[at];
        right[at] = byte;
    }
}";

const IDENTITY: &str = "void *identity(void *pointer) {
    return pointer;
}";

const RELAY: &str = "static void *relayed;
void *relay(void *pointer) {
    relayed = pointer;
    void *result = relayed;
    relayed = NULL;
    return result;
}";

const NTH_ARGUMENT: &str = "static void *next_argument(va_list *list) {
    return va_arg(*list, void *);
}
void *nth_argument(int index, ...) {
    va_list arguments;« LOCAL(arguments);»
    va_start(arguments, index);
    void *result = va_arg(arguments, void *);
    while (index-- > 0) {
        result = next_argument(&arguments);
    }
    va_end(arguments);
    return result;
}";

const APPLY: &str = "void apply(void (*handler)(void *), void *context) {
    if (fuel > 0) {
        fuel--;
        handler(context);
    }
}";

const SUBSCRIBE: &str = "static struct listener listeners[4];« STATIC(listeners);»
int listener_count;
void subscribe(void (*handler)(void *), void *context) {
    if (listener_count < 4) {
        struct listener *listener = &listeners[listener_count++];
        listener->handler = handler;
        listener->context = context;
    }
}
void dispatch(void) {
    for (int at = 0; at < listener_count; at++) {
        apply(listeners[at].handler, listeners[at].context);
    }
}";

impl Generator {
    /// Writes functions to the support file, and the prototypes of the exported ones to the header.
    pub(super) fn define_support(&mut self, code: &str) {
        let is_head = |line: &&str| {
            let words = ["void", "int", "struct", "union"];
            line.ends_with(") {") && words.iter().any(|word| line.starts_with(word))
        };
        for head in code.lines().map(str::trim).filter(is_head) {
            self.write_to(HEADER, format!("{};", head.trim_end_matches(" {")));
        }
        self.write_to(SUPPORT, format!("{code}\n"));
    }

    /// Whether this is the first time that a helper is asked for.
    pub(super) fn is_new_helper(&mut self, name: &str) -> bool {
        let is_new = !self.helpers.iter().any(|it| it == name);
        self.helpers.extend(is_new.then(|| name.to_owned()));
        is_new
    }

    pub(super) fn use_helper(&mut self, name: &str) {
        if !self.is_new_helper(name) {
            return;
        }
        let code = match name {
            "copy_bytes" => COPY_BYTES,
            "swap_bytes" => SWAP_BYTES,
            "identity" => IDENTITY,
            "relay" => RELAY,
            "apply" => APPLY,
            "nth_argument" => {
                self.declarator(&Type::Word("long").array(3), "arguments");
                NTH_ARGUMENT
            }
            "subscribe" => {
                self.use_helper("apply");
                self.declare_listeners();
                SUBSCRIBE
            }
            _ => unreachable!("no helper is called {name}"),
        };
        self.define_support(code);
    }

    fn declare_listeners(&mut self) {
        let fields = vec![
            Field::new("handler", Type::Word("handler_function"), Role::Private),
            Field::new("context", Type::Void.pointer(), Role::Private),
        ];
        let record = self.program.types.add("struct listener", fields);
        self.write_to(
            HEADER,
            "typedef void (*handler_function)(void *);\nextern int listener_count;",
        );
        self.write_to(HEADER, self.program.types.define(record));
        self.declarator(&Type::Record(record).array(4), "listeners");
        self.declarator(&Type::Record(record).pointer(), "listener");
        self.resets.push("listener_count = 0;".to_owned());
    }

    /// A function for `qsort`. Its order does not depend on addresses.
    pub(super) fn define_comparator(&mut self, element: &Type) -> Option<String> {
        let (left, right, name) = (self.fresh("p"), self.fresh("p"), self.fresh("compare"));
        self.is_constant = true;
        let mut keys = self.parts(Place::behind(&left, element, Guarantee::default()));
        self.is_constant = false;
        keys.retain(|it| it.ty == Type::Int || it.ty.decoded().is_some());
        let key = self.pick(&keys)?;
        let key = match key.ty {
            Type::Int => key.text,
            ty if ty == Type::Int.pointer() => format!("({0} ? *{0} : 0)", key.text),
            _ => format!("({} != 0)", key.text),
        };
        let ty = element.clone().pointer();
        let (first, second) = (self.declarator(&ty, &left), self.declarator(&ty, &right));
        self.define_support(&format!(
            "int {name}(const void *one, const void *other) {{
                {first} = (void *)one;
                {second} = (void *)other;
                return {key} - {};
            }}",
            key.replace(&left, &right)
        ));
        Some(name)
    }
}
