-- `teal` is taken: it is the typed dialect of Lua, in `.tl` files.
vim.filetype.add({ extension = { teal = 'lundteal' } })
