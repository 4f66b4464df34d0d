--- Slices: the code outside is dimmed, and the statements inside fill the location list.
local locations = require('flowglass.locations')
local server = require('flowglass.server')

local M = {}

local namespace = vim.api.nvim_create_namespace('flowglass.slice')

---@class flowglass.Slice
---@field range lsp.Range
---@field subject string
---@field origin lsp.Range
---@field items { range: lsp.Range, label: string, reason: string }[]

---@param a lsp.Position
---@param b lsp.Position
---@return boolean
local function is_before(a, b)
  return a.line < b.line or (a.line == b.line and a.character < b.character)
end

--- The parts of the function that lie in no item. Items are in order, and may overlap.
---@param slice flowglass.Slice
---@return lsp.Range[]
local function gaps(slice)
  local found, from = {}, slice.range.start
  for _, item in ipairs(slice.items) do
    if is_before(from, item.range.start) then
      table.insert(found, { start = from, ['end'] = item.range.start })
    end
    if is_before(from, item.range['end']) then
      from = item.range['end']
    end
  end
  if is_before(from, slice.range['end']) then
    table.insert(found, { start = from, ['end'] = slice.range['end'] })
  end
  return found
end

---@param buffer integer
function M.clear(buffer)
  vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
end

---@param slice flowglass.Slice
---@param buffer integer
---@param encoding string
local function dim(slice, buffer, encoding)
  local function in_bytes(position)
    local line = vim.api.nvim_buf_get_lines(buffer, position.line, position.line + 1, false)[1] or ''
    return { position.line, vim.str_byteindex(line, encoding, position.character, false) }
  end
  local function paint(group, range)
    vim.hl.range(buffer, namespace, group, in_bytes(range.start), in_bytes(range['end']))
  end
  M.clear(buffer)
  for _, gap in ipairs(gaps(slice)) do
    paint('FlowglassOutsideSlice', gap)
  end
  paint('FlowglassSliceOrigin', slice.origin)
  vim.api.nvim_create_autocmd({ 'TextChanged', 'TextChangedI' }, {
    group = vim.api.nvim_create_augroup('flowglass.slice.' .. buffer, {}),
    buffer = buffer,
    once = true,
    callback = function()
      M.clear(buffer)
    end,
  })
end

---@param direction 'backward'|'forward'
---@param with_tests boolean
function M.show(direction, with_tests)
  local window = vim.api.nvim_get_current_win()
  local if_null = 'put the cursor on a variable or a statement in a function'
  local params = { direction = direction, dataOnly = not with_tests }
  ---@param slice flowglass.Slice
  server.ask('flowglass/slice', params, if_null, function(slice, client, buffer)
    dim(slice, buffer, client.offset_encoding)
    local entries = vim.tbl_map(function(item)
      return { location = { uri = vim.uri_from_bufnr(buffer), range = item.range }, text = item.label }
    end, slice.items)
    local title = direction == 'backward' and 'Where `%s` comes from' or 'What `%s` affects'
    locations.show(window, title:format(slice.subject), entries, client.offset_encoding)
  end)
end

return M
