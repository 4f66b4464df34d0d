--- Turning inlay hints on, and keeping them drawn.
local server = require('flowglass.server')

local M = {}

local METHOD = 'textDocument/inlayHint'

---@param buffer integer
---@return boolean
local function awaits_hints(buffer)
  for _, client in ipairs(vim.lsp.get_clients({ bufnr = buffer })) do
    for _, request in pairs(client.requests) do
      if request.method == METHOD and request.bufnr == buffer and request.type == 'pending' then
        return true
      end
    end
  end
  return false
end

--- Neovim 0.11 draws a line's hints once for each version of the buffer. So it loses those of the
--- slower of two servers, and those that follow a change of settings. One refresh draws them again.
---@param client vim.lsp.Client
---@param buffer integer
local function redraw_late_answers(client, buffer)
  local answered_tick, is_refreshing = nil, false
  local function on_answer()
    if not vim.lsp.buf_is_attached(buffer, client.id) then
      return
    elseif answered_tick ~= vim.b[buffer].changedtick then
      answered_tick, is_refreshing = vim.b[buffer].changedtick, false
    elseif not awaits_hints(buffer) then
      is_refreshing = not is_refreshing
      if is_refreshing then
        local method = 'workspace/inlayHint/refresh'
        vim.lsp.handlers[method](nil, nil, { client_id = client.id, method = method })
      end
    end
  end
  vim.api.nvim_create_autocmd('LspRequest', {
    group = vim.api.nvim_create_augroup('flowglass.hints.' .. buffer, {}),
    buffer = buffer,
    callback = function(event)
      local request = event.data.request
      if request.method == METHOD and request.type == 'complete' then
        vim.schedule(on_answer)
      end
    end,
  })
end

---@param client vim.lsp.Client
---@param buffer integer
function M.attach(client, buffer)
  redraw_late_answers(client, buffer)
  if vim.g.flowglass_hints ~= false and vim.g.flowglass_hints ~= 0 then
    vim.lsp.inlay_hint.enable(true, { bufnr = buffer })
  end
end

--- Each kind's setting, and the values that the words of the command stand for.
---@type table<string, { key: string, values: table<string, string|boolean> }>
M.KINDS = {
  constants = { key = 'hints.constants', values = { on = true, off = false } },
  ['points-to'] = { key = 'hints.pointsTo', values = { on = true, off = false } },
  live = {
    key = 'hints.live',
    values = { on = 'loops', off = 'off', loops = 'loops', blocks = 'blocks', lines = 'lines' },
  },
}

--- Sets one kind of hint, or toggles it. With no kind, toggles all hints in this buffer.
---@param name? string
---@param word? string
function M.set(name, word)
  if not name then
    return vim.lsp.inlay_hint.enable(not vim.lsp.inlay_hint.is_enabled({ bufnr = 0 }), { bufnr = 0 })
  end
  local kind = M.KINDS[name]
  if word then
    return server.set(kind.key, kind.values[word])
  end
  -- Only the server knows what `flowglass.toml` says.
  server.ask('flowglass/doctor', {}, 'the server did not answer', function(checkup)
    local is_off = checkup.settings[kind.key] == kind.values.off
    server.set(kind.key, kind.values[is_off and 'on' or 'off'])
  end)
end

return M
