--- Following a value across functions, in a list that unfolds.
local server = require('flowglass.server')

local M = {}

local NAME = 'flowglass://flow'
local HEIGHT = 12
local KEYS = '<Tab> unfold  <CR> go  p preview  q close'

local namespace = vim.api.nvim_create_namespace('flowglass.flow')

---@class flowglass.FlowNode
---@field label string
---@field note string
---@field function string
---@field place string
---@field location lsp.Location
---@field handle? table|userdata
---@field children? flowglass.FlowNode[] once they have been fetched
---@field is_open? boolean

---@class flowglass.Flow
---@field root flowglass.FlowNode
---@field client vim.lsp.Client
---@field buffer integer
---@field source_window integer
---@field rows flowglass.FlowNode[] by line

---@type flowglass.Flow?
local current

---@param flow flowglass.Flow
local function draw(flow)
  if flow ~= current or not vim.api.nvim_buf_is_valid(flow.buffer) then
    return
  end
  local lines, starts = {}, {}
  flow.rows = {}
  ---@param node flowglass.FlowNode
  ---@param depth integer
  local function add(node, depth)
    local mark = type(node.handle) ~= 'table' and '·' or node.is_open and '▾' or '▸'
    local code = ('%s%s %s'):format(('  '):rep(depth), mark, node.label)
    local is_named = vim.endswith(node.note, ' ' .. node['function'])
    local place = is_named and node.place or ('%s, %s'):format(node['function'], node.place)
    local detail = node.note ~= '' and ('  %s · %s'):format(node.note, place) or depth == 0 and '  ' .. place or ''
    if node.is_open and #(node.children or { 'to come' }) == 0 then
      detail = detail .. '  (nothing in the project)'
    end
    table.insert(lines, code .. detail .. (node.is_open and not node.children and ' …' or ''))
    table.insert(starts, #code)
    table.insert(flow.rows, node)
    for _, child in ipairs(node.is_open and node.children or {}) do
      add(child, depth + 1)
    end
  end
  add(flow.root, 0)
  vim.bo[flow.buffer].modifiable = true
  vim.api.nvim_buf_set_lines(flow.buffer, 0, -1, false, lines)
  vim.bo[flow.buffer].modifiable = false
  vim.api.nvim_buf_clear_namespace(flow.buffer, namespace, 0, -1)
  for row, start in ipairs(starts) do
    vim.hl.range(flow.buffer, namespace, 'Comment', { row - 1, start }, { row - 1, #lines[row] })
  end
end

---@param flow flowglass.Flow
---@param node flowglass.FlowNode
local function toggle(flow, node)
  node.is_open = type(node.handle) == 'table' and not node.is_open
  if node.is_open and not node.children then
    flow.client:request('flowglass/valueFlowChildren', { handle = node.handle }, function(failure, children)
      if failure then
        node.is_open = false
        server.notify(failure.message, vim.log.levels.ERROR)
      else
        node.children = children or {}
      end
      draw(flow)
    end)
  end
  draw(flow)
end

---@param flow flowglass.Flow
---@param node flowglass.FlowNode
local function go_to(flow, node)
  if vim.api.nvim_win_is_valid(flow.source_window) then
    vim.api.nvim_set_current_win(flow.source_window)
  else
    flow.source_window = vim.api.nvim_open_win(0, true, { split = 'above' })
  end
  vim.lsp.util.show_document(node.location, flow.client.offset_encoding, { focus = true })
end

--- Each gets the node under the cursor.
---@type table<string, fun(flow: flowglass.Flow, node: flowglass.FlowNode)>
local ACTIONS = {
  ['<Tab>'] = toggle,
  za = toggle,
  ['<CR>'] = go_to,
  p = function(flow, node)
    local list = vim.api.nvim_get_current_win()
    go_to(flow, node)
    vim.api.nvim_set_current_win(list)
  end,
  q = function(flow)
    vim.api.nvim_buf_delete(flow.buffer, {})
  end,
}

---@param title string
---@return integer buffer
local function open(title)
  local buffer = vim.fn.bufadd(NAME)
  for option, value in pairs({ buftype = 'nofile', bufhidden = 'wipe', swapfile = false, modeline = false }) do
    vim.bo[buffer][option] = value
  end
  local window = vim.fn.bufwinid(buffer)
  if window == -1 then
    window = vim.api.nvim_open_win(buffer, false, { split = 'below', height = HEIGHT })
  end
  vim.api.nvim_set_current_win(window)
  local winbar = (' %s%%=%s '):format(title:gsub('%%', '%%%%'), KEYS)
  for option, value in pairs({ wrap = false, cursorline = true, number = false, winbar = winbar }) do
    vim.wo[window][0][option] = value
  end
  for key, action in pairs(ACTIONS) do
    vim.keymap.set('n', key, function()
      if current then
        action(current, current.rows[vim.fn.line('.')])
      end
    end, { buffer = buffer, nowait = true })
  end
  vim.bo[buffer].filetype = 'flowglass-flow'
  return buffer
end

---@param direction 'backward'|'forward'
function M.show(direction)
  local window = vim.api.nvim_get_current_win()
  local if_null = 'put the cursor on a variable, a field or a call in a function'
  server.ask('flowglass/valueFlow', { direction = direction }, if_null, function(root, client)
    local title = direction == 'backward' and 'Where `%s` comes from' or 'What `%s` affects'
    local buffer = open(title:format(root.label))
    current = { root = root, client = client, buffer = buffer, source_window = window, rows = {} }
    toggle(current, root)
  end)
end

return M
