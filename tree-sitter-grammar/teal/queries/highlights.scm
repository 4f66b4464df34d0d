; Later patterns win over earlier ones.

(identifier) @variable

((identifier) @variable.builtin
  (#eq? @variable.builtin "self"))

(parameters (binder name: (identifier) @variable.parameter))
(fields (binder name: (identifier) @property))
(field_access name: (identifier) @property)
(import (identifier) @module . "::")

(function_definition name: (identifier) @function)
(call name: (identifier) @function.call)
(method_call name: (identifier) @function.method.call)

((call name: (identifier) @function.builtin)
  (#any-of? @function.builtin
    "print" "read" "concat" "int_to_string" "string_to_int" "can_convert_to_int" "array_length" "time"))

(record_definition name: (identifier) @type)
(class_definition name: (identifier) @type)
(type_alias name: (identifier) @type)
(generics (identifier) @type)
(named_type name: (identifier) @type)

((named_type name: (identifier) @type.builtin)
  (#any-of? @type.builtin "int" "string" "any" "array" "nonnull"))

(integer) @number
(string) @string
(null) @constant.builtin
(comment) @comment

["fun" "var" "type" "class" "qualifier" "import" "assert"] @keyword
["if" "else"] @keyword.conditional
["while" "for" "in"] @keyword.repeat
"return" @keyword.return
["not" "and" "or" "new"] @keyword.operator

["+" "-" "*" "/" "%" "==" "!=" "<" "<=" ">" ">=" ":=" "=" "<:"] @operator
["(" ")" "[" "]" "{" "}"] @punctuation.bracket
["," ";" ":" "::" "."] @punctuation.delimiter
