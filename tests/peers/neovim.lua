-- Edits main.st through the language server, and prints what came back as JSON.
local function session()
  local seen = {}
  vim.o.hidden = true
  vim.cmd("edit main.st")
  local main = vim.api.nvim_get_current_buf()
  local id = vim.lsp.start_client({ cmd = { vim.env.SOFTPIO, "lsp" }, root_dir = vim.fn.getcwd() })
  local client = vim.lsp.get_client_by_id(id)
  vim.lsp.buf_attach_client(main, id)
  assert(vim.wait(60000, function() return client.initialized end), "the server did not start")

  local function ask(method, line, character, params)
    params = params or {}
    params.textDocument = { uri = vim.uri_from_bufnr(main) }
    params.position = { line = line, character = character }
    local answer = assert(client.request_sync("textDocument/" .. method, params, 60000, main))
    return answer.result or answer.err.message
  end
  local function text(buffer)
    return table.concat(vim.api.nvim_buf_get_lines(buffer, 0, -1, true), "\n")
  end
  local function retype(line)
    vim.api.nvim_buf_set_lines(main, 4, -2, true, { line })
  end

  seen.hover = ask("hover", 1, 11)
  seen.definition = ask("definition", 1, 16)
  seen.references = ask("references", 1, 11, { context = { includeDeclaration = true } })
  seen.symbols = ask("documentSymbol", 0, 0)
  seen.signature = ask("signatureHelp", 3, 33)
  seen.refusal = ask("rename", 1, 11, { newName = "delay" })

  local devices = vim.fn.bufadd("devices.st")
  vim.fn.bufload(devices)
  vim.lsp.buf_attach_client(devices, id)
  vim.lsp.util.apply_workspace_edit(ask("rename", 2, 5, { newName = "Run" }), "utf-16")
  seen.renamed = { text(main), text(devices) }
  vim.cmd("silent wall")

  retype("feed.")
  seen.members = ask("completion", 4, 5)
  retype("feed(")
  seen.pins = ask("completion", 4, 5)
  retype("feed(speed := setpont);")
  assert(vim.wait(60000, function()
    local all = vim.diagnostic.get(main)
    seen.diagnostic = #all == 1 and all[1].code == "E0201" and { all[1].lnum, all[1].message }
    return seen.diagnostic and true
  end), "no diagnostic came")
  return seen
end

local ok, result = pcall(session)
local stream = ok and io.stdout or io.stderr
stream:write(ok and vim.json.encode(result) or result)
vim.cmd(ok and "qall!" or "cquit!")
