-- Blocks have braces, and `J1` keeps `name : type` from being read as a label.
vim.bo.cindent = true
vim.bo.cinoptions = 'J1'

vim.b.undo_indent = 'setlocal cindent< cinoptions<'
