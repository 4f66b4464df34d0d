/**
 * @file Teal, the teaching language of Lund University's course EDAP15: levels 0 to 3 together,
 * and the looser dialect of its lecture slides.
 * @license MIT
 */

/// <reference types="tree-sitter-cli/dsl" />
// @ts-check

/** Binary operators, loosest first. All group to the left. */
const OPERATORS = [["or"], ["and"], ["==", "!=", "<", "<=", ">", ">="], ["+", "-"], ["*", "/", "%"]];
const PREFIX = OPERATORS.length + 1;
const POSTFIX = PREFIX + 1;

/** @param {RuleOrLiteral} rule */
const list = (rule) => seq(rule, repeat(seq(",", rule)));

export default grammar({
  name: "teal",

  // A keyword is one only where it can stand, so programs of the lower levels may use `type` or
  // `in` as a name.
  word: ($) => $.identifier,

  extras: ($) => [/[ \t\f\r\n\uFEFF]/, $.comment],

  supertypes: ($) => [$._statement, $._expression],

  rules: {
    // Statements outside any function belong to the slides' dialect.
    source_file: ($) =>
      repeat(
        choice(
          $.import,
          $.function_definition,
          $.record_definition,
          $.class_definition,
          $.type_alias,
          $._statement,
        ),
      ),

    import: ($) => seq("import", $.identifier, repeat(seq("::", $.identifier)), ";"),

    function_definition: ($) =>
      seq(
        "fun",
        field("name", $.identifier),
        field("parameters", $.parameters),
        optional(seq(":", field("result", $.type))),
        choice(seq("=", field("body", $._statement)), field("body", $.block), ";"),
      ),

    record_definition: ($) =>
      seq(
        "type",
        field("name", $.identifier),
        optional(field("generics", $.generics)),
        optional(field("parameters", $.fields)),
        ";",
      ),

    class_definition: ($) =>
      seq(
        choice("class", "qualifier", "type"),
        field("name", $.identifier),
        optional(field("generics", $.generics)),
        optional(field("parameters", $.fields)),
        optional(field("parents", $.parents)),
        "=",
        field("body", $.members),
      ),

    type_alias: ($) =>
      seq(
        "type",
        field("name", $.identifier),
        optional(field("generics", $.generics)),
        "=",
        field("result", $.type),
        ";",
      ),

    parameters: ($) => seq("(", optional(list($.binder)), ")"),
    fields: ($) => seq("(", list($.binder), ")"),
    generics: ($) => seq("[", optional(list($.identifier)), "]"),
    parents: ($) => seq("<:", list($.type)),
    binder: ($) => seq(field("name", $.identifier), optional(seq(":", field("type", $.type)))),

    members: ($) =>
      seq(
        "{",
        repeat(choice($.variable_declaration, $.function_definition, $.expression_statement, $.assignment)),
        "}",
      ),

    type: ($) => seq(repeat($.qualifier), field("named", $.named_type)),
    qualifier: ($) => seq(field("named", $.named_type), optional(field("arguments", $.arguments))),
    named_type: ($) => seq(field("name", $.identifier), optional(seq("[", optional(list($.type)), "]"))),

    _statement: ($) =>
      choice(
        $.block,
        $.variable_declaration,
        $.expression_statement,
        $.assignment,
        $.if_statement,
        $.while_statement,
        $.for_statement,
        $.return_statement,
        $.assert_statement,
      ),

    block: ($) => seq("{", repeat($._statement), "}"),

    variable_declaration: ($) =>
      seq("var", field("binder", $.binder), optional(seq(":=", field("value", $._expression))), ";"),

    expression_statement: ($) => seq(field("value", $._expression), ";"),

    assignment: ($) => seq(field("target", $._expression), ":=", field("value", $._expression), ";"),

    if_statement: ($) =>
      seq(
        "if",
        field("condition", $._expression),
        field("body", $.block),
        optional(seq("else", field("alternative", $.block))),
      ),

    while_statement: ($) => seq("while", field("condition", $._expression), field("body", $.block)),

    for_statement: ($) =>
      seq("for", field("binder", $.binder), "in", field("value", $._expression), field("body", $.block)),

    return_statement: ($) => seq("return", field("value", $._expression), ";"),

    assert_statement: ($) => seq("assert", field("condition", $._expression), ";"),

    _expression: ($) =>
      choice(
        $.integer,
        $.string,
        $.null,
        $.identifier,
        $.call,
        $.parenthesized,
        $.array,
        $.index,
        $.new,
        $.field_access,
        $.method_call,
        $.not,
        $.binary,
      ),

    call: ($) => seq(field("name", $.identifier), field("arguments", $.arguments)),

    arguments: ($) => seq("(", optional(list($._expression)), ")"),

    parenthesized: ($) =>
      seq("(", field("value", $._expression), optional(seq(":", field("type", $.type))), ")"),

    array: ($) => seq("[", optional(list($._expression)), "]"),

    index: ($) => prec(POSTFIX, seq(field("value", $._expression), "[", field("index", $._expression), "]")),

    new: ($) => seq("new", optional(field("named", $.named_type)), field("arguments", $.arguments)),

    field_access: ($) => prec(POSTFIX, seq(field("value", $._expression), ".", field("name", $.identifier))),

    method_call: ($) =>
      prec(
        POSTFIX,
        seq(field("value", $._expression), ".", field("name", $.identifier), field("arguments", $.arguments)),
      ),

    not: ($) => prec(PREFIX, seq("not", field("value", $._expression))),

    binary: ($) =>
      choice(
        ...OPERATORS.map((operators, level) =>
          prec.left(
            level + 1,
            seq(field("left", $._expression), field("operator", choice(...operators)), field("right", $._expression)),
          ),
        ),
      ),

    // The sign belongs to the literal. No literal can follow an operand, so `k-1` subtracts.
    integer: (_) => /-?(0|[1-9][0-9]*|0x[0-9a-fA-F]+)/,

    string: (_) => /"([^"\\]|\\[^\x00])*"/,

    null: (_) => "null",

    identifier: (_) => /[A-Za-z_][A-Za-z0-9_]*/,

    comment: (_) => token(choice(/\/\/[^\r\n]*/, /\/\*[^*]*\*+([^/*][^*]*\*+)*\//)),
  },
});
