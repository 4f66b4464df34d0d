--- Finding the server, asking it things and changing its settings.
local M = {}

M.INSTALL_ADVICE = 'Run `cargo install --locked --path server` in the flowglass repository, '
  .. "or name the program with vim.lsp.config('flowglass', { cmd = { '/path/to/flowglass' } })."

---@param message string
---@param level? integer
function M.notify(message, level)
  vim.notify('flowglass: ' .. message, level or vim.log.levels.INFO)
end

--- The configured program, unless the user starts the server with a function.
---@return string?
function M.program()
  local cmd = vim.lsp.config.flowglass.cmd
  return type(cmd) == 'table' and cmd[1] or nil
end

function M.warn_if_missing()
  local program = M.program()
  if program and vim.fn.executable(program) == 0 then
    vim.schedule(function()
      vim.notify_once(('flowglass: cannot find `%s`. See :checkhealth flowglass'):format(program), vim.log.levels.WARN)
    end)
  end
end

--- The client of the current buffer. Raises an error that is fit to show if there is none.
---@return vim.lsp.Client
function M.client()
  return vim.lsp.get_clients({ name = 'flowglass', bufnr = 0 })[1]
    or error('not attached to this buffer. See :checkhealth flowglass', 0)
end

--- Sends a request about the cursor's position. An answer that comes after an edit is dropped.
---@param method string
---@param params table
---@param if_null string what to say if the server has no answer
---@param on_result fun(result: any, client: vim.lsp.Client, buffer: integer)
---@return fun() cancel
function M.ask(method, params, if_null, on_result)
  local client, buffer = M.client(), vim.api.nvim_get_current_buf()
  local tick = vim.b[buffer].changedtick
  params = vim.tbl_extend('error', params, vim.lsp.util.make_position_params(0, client.offset_encoding))
  local is_over = false
  local _, id = client:request(method, params, function(failure, result)
    local was_cancelled = is_over
    is_over = true
    if was_cancelled or not vim.api.nvim_buf_is_loaded(buffer) or vim.b[buffer].changedtick ~= tick then
      return
    elseif failure then
      M.notify(failure.message, vim.log.levels.ERROR)
    elseif result == nil then
      M.notify(if_null)
    else
      on_result(result, client, buffer)
    end
  end, buffer)
  return function()
    if id and not is_over then
      is_over = true
      client:cancel_request(id)
    end
  end
end

--- Changes a setting in every running server, and in those that start later.
---@param key string dotted, as `hints.live`
---@param value any
function M.set(key, value)
  local change = value
  for name in vim.iter(vim.split('flowglass.' .. key, '.', { plain = true })):rev() do
    change = { [name] = change }
  end
  vim.lsp.config('flowglass', { settings = change })
  for _, client in ipairs(vim.lsp.get_clients({ name = 'flowglass' })) do
    client.settings = vim.tbl_deep_extend('force', client.settings, change)
    client:notify('workspace/didChangeConfiguration', { settings = client.settings })
  end
  M.notify(('%s = %s'):format(key, type(value) == 'table' and vim.inspect(value) or value))
end

local STOP_TIMEOUT_MS = 2000

--- Stops every server, and starts one again for each buffer that should have one.
function M.restart()
  for _, client in ipairs(vim.lsp.get_clients({ name = 'flowglass' })) do
    client:stop()
    local has_exited = function()
      return vim.lsp.get_client_by_id(client.id) == nil
    end
    if not vim.wait(STOP_TIMEOUT_MS, has_exited) then
      client:stop(true)
      vim.wait(STOP_TIMEOUT_MS, has_exited)
    end
  end
  vim.lsp.enable('flowglass')
  -- `enable` does this itself only once start-up is over.
  if vim.v.vim_did_enter == 0 then
    vim.cmd.doautoall('nvim.lsp.enable FileType')
  end
end

return M
