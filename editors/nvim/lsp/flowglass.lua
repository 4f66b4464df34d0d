local ROOT_MARKERS = { 'flowglass.toml', 'compile_commands.json', 'compile_flags.txt', '.git' }

---@type vim.lsp.Config
return {
  cmd = { 'flowglass', 'lsp' },
  -- Neovim takes every `.h` file for C++.
  filetypes = { 'c', 'cpp', 'lundteal' },
  root_dir = function(buffer, start)
    if vim.bo[buffer].filetype ~= 'cpp' or vim.endswith(vim.api.nvim_buf_get_name(buffer), '.h') then
      start(vim.fs.root(buffer, ROOT_MARKERS))
    end
  end,
  -- Navigation is registered for Teal alone, so that C keeps clangd's.
  capabilities = {
    textDocument = {
      definition = { dynamicRegistration = true },
      references = { dynamicRegistration = true },
      documentSymbol = { dynamicRegistration = true },
    },
  },
  handlers = {
    -- A header may really be C++, and then it is no news that it does not parse as C.
    ['textDocument/publishDiagnostics'] = function(failure, params, context)
      if vim.bo[vim.uri_to_bufnr(params.uri)].filetype == 'cpp' then
        params.diagnostics = vim.tbl_filter(function(diagnostic)
          return diagnostic.code ~= 'syntax-error' and diagnostic.code ~= 'analysis-limit'
        end, params.diagnostics)
      end
      return vim.lsp.handlers[context.method](failure, params, context)
    end,
  },
}
