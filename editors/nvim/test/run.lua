--- Runs the tests in `cases.lua`, each in a Neovim of its own. Started by `cargo xtask editors`.
--- An argument selects the tests whose names hold it.
package.path = vim.fs.joinpath(vim.fs.dirname(arg[0]), '?.lua') .. ';' .. package.path

local Editor = require('editor')

local selected = vim.tbl_filter(function(case)
  return case.name:find(arg[1] or '', 1, true) ~= nil
end, require('cases'))

local passed, failed = 0, 0
for _, case in ipairs(selected) do
  local editor = Editor.start(case)
  local succeeded, failure = xpcall(case.run, debug.traceback, editor)
  io.write(('%s %s\n'):format(succeeded and 'ok    ' or 'FAILED', case.name))
  if succeeded then
    passed = passed + 1
  else
    failed = failed + 1
    io.write(('%s\n%s\n'):format(failure, select(2, pcall(editor.screen, editor))))
  end
  io.flush()
  editor:stop()
end
io.write(('nvim %s: %d passed, %d failed\n'):format(tostring(vim.version()), passed, failed))
os.exit(passed > 0 and failed == 0 and 0 or 1)
