-- The part of Quarto that manuscripts use: conditional content, page breaks, landscape pages, and numbered cross-references.

local NAMES = { tbl = "Table", fig = "Figure", eq = "Equation", sec = "Section" }
local PAGE_BREAKS = {
  html = pandoc.RawBlock("html", '<div style="break-after: page"></div>'),
  typst = pandoc.RawBlock("typst", "#colbreak(weak: true)"),
  docx = pandoc.RawBlock("openxml", '<w:p><w:r><w:br w:type="page"/></w:r></w:p>'),
}
local counts, targets, bookmarks = {}, {}, {}

local function kind_of(id)
  local kind = id:match("^(%a+)%-")
  return kind and NAMES[kind:lower()] and kind:lower()
end

local function register(id)
  local kind = kind_of(id)
  counts[kind] = (counts[kind] or 0) + 1
  -- Word takes bookmarks that differ only in case for the same.
  local lower = pandoc.text.lower(id)
  targets[id] = { number = tostring(counts[kind]), anchor = bookmarks[lower] and id .. "." .. counts[kind] or id }
  bookmarks[lower] = true
  return targets[id].number
end

local function conditional(div)
  if div.classes:includes("sr-pagebreak") then return PAGE_BREAKS[FORMAT] end
  local visible = div.classes:includes("content-visible")
  if not (visible or div.classes:includes("content-hidden")) then return nil end
  local when, unless = div.attributes["when-format"], div.attributes["unless-format"]
  local met = (not when or when == FORMAT) and unless ~= FORMAT
  return met == visible and div.content or {}
end

local function styled(blocks, class, word_style)
  return pandoc.Div(blocks, FORMAT == "docx" and { ["custom-style"] = word_style } or { class = class })
end

local function float(id, content, caption)
  local kind = kind_of(id)
  local name = NAMES[kind] .. "\u{a0}" .. register(id) .. "."
  local label = pandoc.Span(pandoc.Strong(name), { id = targets[id].anchor })
  local line = pandoc.Para(pandoc.Inlines({ label, pandoc.Space() }) .. caption)
  if FORMAT == "typst" then
    local function raw(text) return pandoc.Blocks(pandoc.RawBlock("typst", text)) end
    local opening = kind == "tbl" and "#sr-table[" or "#sr-figure["
    return raw(opening) .. { line } .. raw("][") .. content .. raw("]")
  end
  if kind == "tbl" then
    return pandoc.Div(pandoc.Blocks(styled(line, "sr-caption", "Table Caption")) .. content, { class = "sr-float" })
  end
  local parts = { styled(content, "sr-image", "Captioned Figure"), styled(line, "sr-caption", "Image Caption") }
  return pandoc.Div(parts, { class = "sr-float" })
end

local function is_float(id)
  return kind_of(id) == "tbl" or kind_of(id) == "fig"
end

local function number_block(block)
  local id = block.identifier or ""
  if block.t == "Div" and is_float(id) and #block.content > 1 then
    local caption = block.content:remove()
    return float(id, block.content, pandoc.utils.blocks_to_inlines({ caption }))
  elseif block.t == "Figure" and is_float(id) then
    local image = pandoc.Para(pandoc.utils.blocks_to_inlines(block.content))
    return float(id, pandoc.Blocks(image), pandoc.utils.blocks_to_inlines(block.caption.long))
  elseif block.t == "Table" and is_float(id) then
    local caption = pandoc.utils.blocks_to_inlines(block.caption.long)
    block.identifier, block.caption = "", pandoc.Caption()
    return float(id, pandoc.Blocks(block), caption)
  elseif block.t == "Header" and kind_of(id) == "sec" then
    targets[id] = { title = block.content }
  end
end

local function number_equations(inlines)
  for at = #inlines, 1, -1 do
    if inlines[at].t == "Space" and at > 1 and inlines[at - 1].t == "Math" and inlines[at + 1]
      and inlines[at + 1].t == "Str" and inlines[at + 1].text:match("^{#eq%-") then
      inlines:remove(at)
    end
  end
  for at = 1, #inlines - 1 do
    local id = inlines[at].t == "Math" and inlines[at + 1].t == "Str" and inlines[at + 1].text:match("^{#(eq%-.-)}$")
    if id then
      inlines[at].text = inlines[at].text .. " \\qquad (" .. register(id) .. ")"
      inlines[at + 1] = pandoc.Span("\u{200b}", { id = targets[id].anchor })
    end
  end
  return inlines
end

local function resolve(cite)
  local links = pandoc.Inlines({})
  for at, citation in ipairs(cite.citations) do
    local id = citation.id:sub(1, 1):lower() .. citation.id:sub(2)
    local target = targets[id]
    if not target then return nil end
    local text = target.title
    if not text then
      local bare = citation.mode == "SuppressAuthor" or #citation.prefix > 0
      text = bare and target.number or NAMES[kind_of(id)] .. "\u{a0}" .. target.number
    end
    if at > 1 then links:extend({ pandoc.Str(","), pandoc.Space() }) end
    if #citation.prefix > 0 then links:extend(citation.prefix .. { pandoc.Str("\u{a0}") }) end
    links:insert(pandoc.Link(text, "#" .. (target.anchor or id)))
    if citation.mode ~= "AuthorInText" then links:extend(citation.suffix) end
  end
  return links
end

local function section_end(size)
  local paragraph = '<w:p><w:pPr><w:spacing w:line="20" w:lineRule="exact"/><w:sectPr>%s</w:sectPr></w:pPr></w:p>'
  return pandoc.RawBlock("openxml", paragraph:format(size))
end

local LANDSCAPE = {
  typst = { pandoc.RawBlock("typst", "#page(flipped: true)["), pandoc.RawBlock("typst", "]") },
  docx = { section_end(""), section_end('<w:pgSz w:w="16838" w:h="11906" w:orient="landscape"/>') },
}

-- Only outside other blocks, where a page can turn. The headings just above a table go to its page with it.
local function own_pages(document)
  local blocks = pandoc.Blocks({})
  for _, block in ipairs(document.blocks) do
    local turned = block.t == "Div" and block.classes:includes("landscape")
    if FORMAT ~= "html" and (turned or block.t == "Div" and block.classes:includes("sr-long")) then
      local content = block.content
      local opening = turned and LANDSCAPE[FORMAT][1] or content:remove(1)
      while #blocks > 0 and blocks[#blocks].t == "Header" do content:insert(1, blocks:remove()) end
      blocks:extend({ opening })
      blocks:extend(content)
      blocks:extend({ turned and LANDSCAPE[FORMAT][2] or nil })
    else
      blocks:insert(block)
    end
  end
  document.blocks = blocks
  return document
end

return {
  { Div = conditional },
  { Block = number_block, Inlines = number_equations },
  { Pandoc = own_pages },
  { Cite = resolve },
}
