if vim.g.loaded_flowglass then
  return
end
vim.g.loaded_flowglass = true

if vim.fn.has('nvim-0.11') == 0 then
  vim.notify('flowglass needs Neovim 0.11 or later', vim.log.levels.WARN)
  return
end

vim.api.nvim_set_hl(0, 'FlowglassOutsideSlice', { link = 'NonText', default = true })
vim.api.nvim_set_hl(0, 'FlowglassSliceOrigin', { link = 'LspReferenceText', default = true })

vim.api.nvim_create_user_command('Flowglass', function(command)
  require('flowglass.command').run(command.fargs)
end, {
  nargs = '*',
  desc = 'Data-flow facts: hints, slices, graphs and traces',
  complete = function(_, line, column)
    return require('flowglass.command').complete(line:sub(1, column))
  end,
})

local group = vim.api.nvim_create_augroup('flowglass', {})

-- Not the configuration's `on_attach`, which a user's own would replace.
vim.api.nvim_create_autocmd('LspAttach', {
  group = group,
  callback = function(event)
    local client = vim.lsp.get_client_by_id(event.data.client_id)
    if client and client.name == 'flowglass' then
      require('flowglass.hints').attach(client, event.buf)
      vim.schedule(function()
        if vim.api.nvim_buf_is_valid(event.buf) then
          require('flowglass.trust').offer(client, event.buf)
        end
      end)
    end
  end,
})

if vim.g.flowglass_autostart == false or vim.g.flowglass_autostart == 0 then
  return
end

vim.lsp.enable('flowglass')

-- Neovim only logs a server that it cannot find, so say it where it is seen.
vim.api.nvim_create_autocmd('FileType', {
  group = group,
  pattern = { 'c', 'lundteal' },
  callback = function()
    require('flowglass.server').warn_if_missing()
    return true
  end,
})
