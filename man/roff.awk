# Shared by the scripts that write the manual pages.

# The text, with nothing left in it that roff would act on.
function escape(text,    parts, count, i) {
  count = split(text, parts, /\\/)
  text = parts[1]
  for (i = 2; i <= count; i++)
    text = text "\\e" parts[i]
  gsub(/-/, "\\-", text)
  gsub(/'/, "\\(aq", text)
  gsub(/\^/, "\\(ha", text)
  return text ~ /^\./ ? "\\&" text : text
}

# Sets what stands between pairs of the mark in bold.
function embolden(text, mark,    parts, count, i) {
  count = split(text, parts, mark)
  text = parts[1]
  for (i = 2; i <= count; i++)
    text = text (i % 2 == 0 ? "\\fB" : "\\fR") parts[i]
  return text
}

# Markdown's code, bold and links.
function inline(text,    link) {
  while (match(text, /\[[^]]*\]\([^)]*\)/)) {
    link = substr(text, RSTART + 1, RLENGTH - 2)
    sub(/\]\(.*/, "", link)
    text = substr(text, 1, RSTART - 1) link substr(text, RSTART + RLENGTH)
  }
  return embolden(embolden(escape(text), "`"), "[*][*]")
}
