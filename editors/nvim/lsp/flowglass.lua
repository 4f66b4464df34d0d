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
      publishDiagnostics = { codeDescriptionSupport = true },
    },
  },
}
