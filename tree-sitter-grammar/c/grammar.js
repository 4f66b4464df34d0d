/**
 * Preprocessed C, from C89 to C23, with the GNU extensions. Written from annex A of ISO C and
 * the chapter "Extensions to the C Language Family" of GCC's manual.
 *
 * The text must say two things that C leaves to context, so that the parser never guesses:
 *
 *   @name    is a typedef name where it is used as a type. Where it is declared, it is bare.
 *   `text`   is text to pass over: a macro from a missing header, or code being typed.
 */

/// <reference types="tree-sitter-cli/dsl" />
// @ts-check

const BINARY_LEVELS = [
  ['||'], ['&&'], ['|'], ['^'], ['&'], ['==', '!='], ['<', '<=', '>', '>='], ['<<', '>>'],
  ['+', '-'], ['*', '/', '%'],
];

const PREC = { assignment: 1, conditional: 2, binary: 3, prefix: 13, typeOperand: 14, postfix: 15 };

const NAME = /[A-Za-z_$\u0080-\u{10FFFF}][A-Za-z0-9_$\u0080-\u{10FFFF}]*/u;

/** @param {RuleOrLiteral} rule */
const list1 = rule => seq(rule, repeat(seq(',', rule)));

/** @param {RuleOrLiteral} rule */
const list = rule => optional(list1(rule));

/** @param {RuleOrLiteral[]} rules */
const parens = (...rules) => seq('(', ...rules, ')');

/**
 * A keyword with the two other spellings that GCC gives it.
 * @param {string} word
 */
const gnu = word => choice(word, `__${word}`, `__${word}__`);

module.exports = grammar({
  name: 'flowglass_c',

  extras: _ => [/\s/],

  word: $ => $.identifier,

  inline: $ => [$._full_expression, $._qualifier, $._type_or_expression, $._initializer],

  // Neither is an ambiguity: each only needs more than one token of lookahead.
  conflicts: $ => [
    // An attribute after `(` starts a declarator or a parameter.
    [$._specifier, $.abstract_parenthesized],
    [$._specifier, $.abstract_parenthesized, $.parenthesized_declarator],
    // A colon after `enum e` starts its type, a bit-field's width or a generic association.
    [$.enum_specifier],
  ],

  rules: {
    translation_unit: $ => repeat(choice(
      $.function_definition,
      alias($.implicit_int_definition, $.function_definition),
      $.declaration,
      $.static_assertion,
      $.asm_statement,
      ';',
    )),

    // Declarations

    function_definition: $ => seq($.specifiers, $._definition),

    implicit_int_definition: $ => $._definition,

    _definition: $ => seq(
      field('declarator', $._declarator),
      repeat(alias($.old_style_declaration, $.declaration)),
      field('body', $.compound_statement),
    ),

    old_style_declaration: $ => seq(
      alias($.old_style_specifiers, $.specifiers),
      list1($.init_declarator),
      ';',
    ),

    old_style_specifiers: $ => seq($._plain_specifier, repeat($._specifier)),

    declaration: $ => seq(
      $.specifiers,
      optional(seq(
        $.init_declarator,
        repeat(seq(',', repeat($.attribute_specifier), $.init_declarator)),
      )),
      ';',
    ),

    init_declarator: $ => seq(
      field('declarator', $._declarator),
      optional(seq('=', field('value', $._initializer))),
    ),

    static_assertion: $ => seq(
      choice('_Static_assert', 'static_assert'),
      parens(list1($._expression)),
      ';',
    ),

    specifiers: $ => prec.right(repeat1($._specifier)),

    _specifier: $ => choice($._plain_specifier, $.attribute_specifier),

    _plain_specifier: $ => choice(
      'typedef', 'extern', 'static', 'auto', 'register', 'constexpr',
      '_Thread_local', 'thread_local', '__thread', gnu('inline'), '_Noreturn',
      'void', 'char', 'short', 'int', 'long', 'float', 'double', gnu('signed'), 'unsigned',
      '_Bool', 'bool', '_Complex', '__complex__', '__int128', '__auto_type',
      $._qualifier,
      $.typedef_name,
      $.record_specifier,
      $.enum_specifier,
      $.typeof_specifier,
      $.atomic_specifier,
      $.bit_int_specifier,
      $.alignment_specifier,
    ),

    _qualifier: _ => choice(gnu('const'), gnu('volatile'), gnu('restrict'), '_Atomic'),

    typeof_specifier: $ => seq(
      choice(gnu('typeof'), gnu('typeof_unqual')),
      parens(choice($.type_name, $._full_expression)),
    ),

    atomic_specifier: $ => prec(1, seq('_Atomic', parens($.type_name))),

    bit_int_specifier: $ => seq('_BitInt', parens($._expression)),

    alignment_specifier: $ => seq(choice('_Alignas', 'alignas'), parens($._type_or_expression)),

    record_specifier: $ => prec.right(seq(
      choice('struct', 'union'),
      repeat($.attribute_specifier),
      choice(
        seq(field('tag', $.identifier), optional(field('body', $.member_list))),
        field('body', $.member_list),
      ),
    )),

    member_list: $ => seq('{', repeat(choice($.member_declaration, $.static_assertion, ';')), '}'),

    member_declaration: $ => seq($.specifiers, list($.member_declarator), ';'),

    member_declarator: $ => choice(
      field('declarator', $._declarator),
      seq(optional(field('declarator', $._declarator)), $.bit_width, repeat($.attribute_specifier)),
    ),

    bit_width: $ => seq(':', $._expression),

    enum_specifier: $ => seq(
      'enum',
      repeat($.attribute_specifier),
      choice(
        field('tag', $.identifier),
        seq(
          optional(field('tag', $.identifier)),
          optional(seq(':', field('type', alias($.enum_base, $.specifiers)))),
          field('body', $.enumerator_list),
        ),
      ),
    ),

    enum_base: $ => repeat1(choice(
      'char', 'short', 'int', 'long', gnu('signed'), 'unsigned', '_Bool', 'bool', $.typedef_name,
    )),

    enumerator_list: $ => seq('{', list($.enumerator), optional(','), '}'),

    enumerator: $ => seq(
      field('name', $.identifier),
      repeat($.attribute_specifier),
      optional(seq('=', field('value', $._expression))),
    ),

    attribute_specifier: $ => choice(
      seq(choice('__attribute__', '__attribute'), parens(parens(optional($._attributes)))),
      seq('[[', optional($._attributes), ']', ']'),
    ),

    _attributes: $ => repeat1(choice(',', $.attribute)),

    attribute: $ => prec.right(seq(
      optional(seq($.identifier, ':', ':')),
      field('name', choice($.identifier, gnu('const'))),
      optional(parens(list($._type_or_expression))),
    )),

    // Declarators. Those without a name give the same kinds of node.

    _declarator: $ => choice($.pointer_declarator, $._direct_declarator),

    _direct_declarator: $ => choice(
      $.identifier,
      $.parenthesized_declarator,
      $.array_declarator,
      $.function_declarator,
      $.attributed_declarator,
    ),

    pointer_declarator: $ => seq($._pointer, $._declarator),

    parenthesized_declarator: $ => parens(repeat($.attribute_specifier), $._declarator),

    array_declarator: $ => seq($._direct_declarator, $.array_length),

    function_declarator: $ => seq($._direct_declarator, choice($.parameter_list, $.name_list)),

    attributed_declarator: $ => seq($._direct_declarator, choice($.attribute_specifier, $.asm_label)),

    _abstract_declarator: $ => choice(
      alias($.abstract_pointer, $.pointer_declarator),
      $._direct_abstract_declarator,
    ),

    _direct_abstract_declarator: $ => choice(
      alias($.abstract_parenthesized, $.parenthesized_declarator),
      alias($.abstract_array, $.array_declarator),
      alias($.abstract_function, $.function_declarator),
      alias($.abstract_attributed, $.attributed_declarator),
    ),

    abstract_pointer: $ => seq($._pointer, optional($._abstract_declarator)),

    abstract_parenthesized: $ => parens(repeat($.attribute_specifier), $._abstract_declarator),

    abstract_array: $ => seq(optional($._direct_abstract_declarator), $.array_length),

    abstract_function: $ => seq(optional($._direct_abstract_declarator), $.parameter_list),

    abstract_attributed: $ => seq($._direct_abstract_declarator, $.attribute_specifier),

    _pointer: $ => seq('*', repeat(choice($._qualifier, $.attribute_specifier))),

    array_length: $ => seq(
      '[',
      repeat(choice($._qualifier, 'static')),
      optional(choice($._expression, '*')),
      ']',
    ),

    parameter_list: $ => parens(list(choice($.parameter, '...'))),

    name_list: $ => parens(list1($.identifier)),

    parameter: $ => seq($.specifiers, optional(choice($._declarator, $._abstract_declarator))),

    asm_label: $ => seq(gnu('asm'), parens($.string)),

    type_name: $ => seq($.specifiers, optional($._abstract_declarator)),

    _initializer: $ => choice($._expression, $.initializer_list),

    initializer_list: $ => seq(
      '{',
      list(choice($._initializer, $.designated_initializer)),
      optional(','),
      '}',
    ),

    designated_initializer: $ => choice(
      seq(repeat1(choice($.member_designator, $.index_designator)), '=', $._initializer),
      seq(alias($.obsolete_designator, $.member_designator), $._initializer),
      seq($.index_designator, $._initializer),
    ),

    member_designator: $ => seq('.', $.identifier),

    obsolete_designator: $ => seq($.identifier, ':'),

    index_designator: $ => seq('[', $._expression, optional(seq('...', $._expression)), ']'),

    // Statements

    compound_statement: $ => seq(
      '{',
      repeat(choice(
        $._statement,
        $._label,
        $.declaration,
        $.static_assertion,
        $.local_labels,
        $.function_definition,
      )),
      '}',
    ),

    local_labels: $ => seq('__label__', list1($.identifier), ';'),

    _label: $ => choice($.named_label, $.case_label),

    named_label: $ => seq($.identifier, ':'),

    case_label: $ => seq(
      choice('default', seq('case', $._expression, optional(seq('...', $._expression)))),
      ':',
    ),

    _body: $ => choice($._statement, $.labeled_statement),

    labeled_statement: $ => seq(repeat1($._label), $._statement),

    _statement: $ => choice(
      $.compound_statement,
      $.expression_statement,
      $.if_statement,
      $.switch_statement,
      $.while_statement,
      $.do_statement,
      $.for_statement,
      $.opaque_loop,
      $.goto_statement,
      $.continue_statement,
      $.break_statement,
      $.return_statement,
      $.asm_statement,
    ),

    expression_statement: $ => seq(optional($._full_expression), ';'),

    if_statement: $ => prec.right(seq(
      'if',
      parens(field('condition', $._full_expression)),
      field('consequence', $._body),
      optional(seq('else', field('alternative', $._body))),
    )),

    switch_statement: $ => seq(
      'switch',
      parens(field('value', $._full_expression)),
      field('body', $._body),
    ),

    while_statement: $ => seq(
      'while',
      parens(field('condition', $._full_expression)),
      field('body', $._body),
    ),

    do_statement: $ => seq(
      'do',
      field('body', $._body),
      'while',
      parens(field('condition', $._full_expression)),
      ';',
    ),

    for_statement: $ => seq(
      'for',
      parens(
        field('start', choice($.declaration, $.expression_statement)),
        optional(field('condition', $._full_expression)),
        ';',
        optional(field('step', $._full_expression)),
      ),
      field('body', $._body),
    ),

    opaque_loop: $ => seq('for', $.opaque, field('body', $._body)),

    goto_statement: $ => seq('goto', choice($.identifier, seq('*', $._full_expression)), ';'),

    continue_statement: _ => seq('continue', ';'),

    break_statement: _ => seq('break', ';'),

    return_statement: $ => seq('return', optional($._full_expression), ';'),

    // After the template come outputs, inputs, clobbers and labels.
    asm_statement: $ => seq(
      gnu('asm'),
      repeat(choice(gnu('volatile'), gnu('inline'), 'goto')),
      parens($.string, repeat($.asm_section)),
      ';',
    ),

    asm_section: $ => seq(':', list(choice($.asm_operand, $.string, $.identifier))),

    asm_operand: $ => seq(
      optional(seq('[', $.identifier, ']')),
      $.string,
      parens($._full_expression),
    ),

    // Expressions

    _full_expression: $ => choice($._expression, $.comma_expression),

    _type_or_expression: $ => choice($._expression, $.type_name),

    comma_expression: $ => seq($._expression, repeat1(seq(',', $._expression))),

    _expression: $ => choice(
      $.identifier,
      $.number,
      $.character,
      $.string,
      $.predefined_constant,
      $.opaque,
      $.parenthesized_expression,
      $.statement_expression,
      $.generic_selection,
      $.compound_literal,
      $.subscript_expression,
      $.call_expression,
      $.member_expression,
      $.postfix_expression,
      $.prefix_expression,
      $.label_address,
      $.size_expression,
      $.cast_expression,
      $.binary_expression,
      $.conditional_expression,
      $.assignment_expression,
    ),

    parenthesized_expression: $ => parens($._full_expression),

    statement_expression: $ => parens($.compound_statement),

    generic_selection: $ => seq(
      '_Generic',
      parens($._type_or_expression, repeat1(seq(',', $.generic_association))),
    ),

    generic_association: $ => seq(choice('default', $.type_name), ':', $._expression),

    compound_literal: $ => seq(parens($.type_name), $.initializer_list),

    subscript_expression: $ => prec(PREC.postfix, seq($._expression, '[', $._full_expression, ']')),

    // Builtins such as `__builtin_va_arg` take types.
    call_expression: $ => prec(PREC.postfix, seq(
      field('function', $._expression),
      parens(list($._type_or_expression)),
    )),

    member_expression: $ => prec(PREC.postfix, seq(
      $._expression,
      choice('.', '->'),
      field('member', $.identifier),
    )),

    postfix_expression: $ => prec(PREC.postfix, seq($._expression, choice('++', '--'))),

    prefix_expression: $ => prec(PREC.prefix, seq(
      choice('++', '--', '&', '*', '+', '-', '~', '!', '__real__', '__imag__'),
      $._expression,
    )),

    label_address: $ => seq('&&', $.identifier),

    size_expression: $ => {
      const operator = choice('sizeof', '_Alignof', gnu('alignof'));
      return choice(
        prec(PREC.prefix, seq(operator, $._expression)),
        prec(PREC.typeOperand, seq(operator, parens($.type_name))),
      );
    },

    cast_expression: $ => prec(PREC.prefix, seq(parens($.type_name), $._expression)),

    binary_expression: $ => choice(...BINARY_LEVELS.map((operators, level) =>
      prec.left(PREC.binary + level, seq($._expression, choice(...operators), $._expression)))),

    conditional_expression: $ => prec.right(PREC.conditional, seq(
      field('condition', $._expression),
      '?',
      optional(field('consequence', $._full_expression)),
      ':',
      field('alternative', $._expression),
    )),

    assignment_expression: $ => prec.right(PREC.assignment, seq(
      field('target', $._expression),
      choice('=', '*=', '/=', '%=', '+=', '-=', '<<=', '>>=', '&=', '^=', '|='),
      field('value', $._expression),
    )),

    // Tokens

    predefined_constant: _ => choice('true', 'false', 'nullptr'),

    string: $ => repeat1($._string_literal),

    _string_literal: _ => /(u8|[uUL])?"([^"\\\n]|\\.)*"/,

    character: _ => /(u8|[uUL])?'([^'\\\n]|\\.)+'/,

    number: _ => /\.?[0-9]([eEpP][+-]|'[0-9A-Za-z_]|[0-9A-Za-z_.])*/,

    identifier: _ => NAME,

    typedef_name: _ => token(seq('@', NAME)),

    opaque: _ => /`[^`]*`/,
  },
});
