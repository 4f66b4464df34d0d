" Teal, the teaching language of Lund University's course EDAP15.
if exists('b:current_syntax')
  finish
endif

syntax match lundtealOperator ":=\|<:\|[=!<>]=\|[-+*/%<>=]"
syntax match lundtealNumber "\<\%(0x\x\+\|\d\+\)\>"
syntax match lundtealCall "\<\h\w*\ze\s*("
syntax match lundtealEscape "\\." contained
syntax region lundtealString start=+"+ skip=+\\.+ end=+"+ contains=lundtealEscape
syntax region lundtealComment start="//" end="$" contains=@Spell
syntax region lundtealComment start="/\*" end="\*/" contains=@Spell

syntax keyword lundtealKeyword fun var assert return
syntax keyword lundtealKeyword type class qualifier new nextgroup=lundtealTypeName skipwhite
syntax keyword lundtealImport import
syntax keyword lundtealConditional if else
syntax keyword lundtealRepeat while for in
syntax keyword lundtealWordOperator not and or
syntax keyword lundtealType int string any array nonnull
syntax keyword lundtealConstant null self
syntax match lundtealTypeName "\h\w*" contained

syntax sync minlines=200

highlight default link lundtealOperator Operator
highlight default link lundtealNumber Number
highlight default link lundtealCall Function
highlight default link lundtealEscape SpecialChar
highlight default link lundtealString String
highlight default link lundtealComment Comment
highlight default link lundtealKeyword Keyword
highlight default link lundtealImport Include
highlight default link lundtealConditional Conditional
highlight default link lundtealRepeat Repeat
highlight default link lundtealWordOperator Keyword
highlight default link lundtealType Type
highlight default link lundtealTypeName Type
highlight default link lundtealConstant Constant

let b:current_syntax = 'lundteal'
