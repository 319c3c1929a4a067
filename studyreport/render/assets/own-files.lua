-- Points the manuscript to the version's copies of the files that it names.

local stream = assert(io.open("assets/own-files.json", "rb"))
local lookup = pandoc.json.decode(stream:read("a"))
stream:close()

local function image(element)
  local copies = lookup.images[element.src]
  element.src = copies and copies[FORMAT:match("html") or FORMAT] or element.src
  return element
end

local function raw(element)
  local tag = element.t == "RawInline" and lookup.tags[element.text]
  if tag then
    local attributes = pandoc.Attr(tag.id or "", { tag.class }, { width = tag.width, height = tag.height, style = tag.style })
    return image(pandoc.Image(tag.alt or {}, tag.src, tag.title or "", attributes))
  end
  element.text = lookup.raw[element.text] or element.text
  return element
end

local function header(meta)
  for key, copies in pairs(lookup.header) do
    -- The methods cite the package's entries, whichever bibliography the author names.
    meta[key] = key == "bibliography" and { "assets/references.bib", table.unpack(copies) } or copies[1]
  end
  return meta
end

return { { Image = image, RawInline = raw, RawBlock = raw, Meta = header } }
