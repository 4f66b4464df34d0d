--- `:checkhealth flowglass`
local server = require('flowglass.server')

local M = {}

local TIMEOUT_MS = 10000
local BUFFERS_SHOWN = 5

local function check_program()
  local program = server.program()
  if not program then
    return vim.health.info('the server is started by a function')
  elseif vim.fn.executable(program) == 0 then
    return vim.health.error(('cannot find `%s`'):format(program), server.INSTALL_ADVICE)
  end
  local run = vim.system({ program, '--version' }, { text = true }):wait(TIMEOUT_MS)
  if run.code == 0 then
    vim.health.ok(('%s at %s'):format(vim.trim(run.stdout), vim.fn.exepath(program)))
  else
    vim.health.error(('`%s --version` failed: %s'):format(program, run.stderr), server.INSTALL_ADVICE)
  end
end

---@param client vim.lsp.Client
---@param buffer integer
local function check_buffer(client, buffer)
  vim.health.start(vim.fn.fnamemodify(vim.api.nvim_buf_get_name(buffer), ':~:.'))
  local params = { textDocument = { uri = vim.uri_from_bufnr(buffer) } }
  local answer = client:request_sync('flowglass/doctor', params, TIMEOUT_MS, buffer)
  if not (answer and answer.result) then
    return vim.health.error('the server did not answer', 'Run :Flowglass restart')
  end
  vim.health.info(vim.trim(answer.result.report))
  if #answer.result.problems == 0 then
    vim.health.ok('the file is understood in full')
  else
    vim.health.warn('the file is not understood in full', answer.result.problems)
  end
end

function M.check()
  vim.health.start('flowglass')
  if vim.fn.has('nvim-0.11') == 0 then
    return vim.health.error('Neovim 0.11 or later is needed')
  end
  check_program()
  local shown = 0
  for _, client in ipairs(vim.lsp.get_clients({ name = 'flowglass' })) do
    for buffer in vim.spairs(client.attached_buffers) do
      if shown < BUFFERS_SHOWN then
        check_buffer(client, buffer)
        shown = shown + 1
      end
    end
  end
  if shown == 0 then
    vim.health.info('open a C or Teal file to see which flags and headers it gets')
  end
end

return M
