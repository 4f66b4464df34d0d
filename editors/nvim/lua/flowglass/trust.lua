--- Trusting a compiler that the build names, so that its headers and macros are used.
local server = require('flowglass.server')

local M = {}

---@type table<string, boolean>
local offered = {}

---@param checkup table
---@return string?
local function untrusted(checkup)
  local compiler = type(checkup.build) == 'table' and checkup.build.untrusted_compiler
  return type(compiler) == 'string' and compiler or nil
end

--- Says so once for each compiler. It asks nothing, so that no stray key can answer.
---@param client vim.lsp.Client
---@param buffer integer
function M.offer(client, buffer)
  client:request('flowglass/doctor', { textDocument = { uri = vim.uri_from_bufnr(buffer) } }, function(_, checkup)
    local compiler = checkup and untrusted(checkup)
    if compiler and not offered[compiler] then
      offered[compiler] = true
      server.notify(('`:Flowglass trust` lets it ask %s for its headers'):format(compiler))
    end
  end, buffer)
end

function M.trust()
  server.ask('flowglass/doctor', {}, 'the server did not answer', function(checkup, client)
    local compiler = untrusted(checkup)
    if not compiler then
      return server.notify('the build names no compiler that is not trusted')
    end
    local trusted = vim.tbl_get(client.settings, 'flowglass', 'trustedCompilers') or {}
    server.set('trustedCompilers', vim.iter({ trusted, compiler }):flatten():totable())
  end)
end

return M
