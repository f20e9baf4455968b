# Turns a page of docs/ into the body of a manual page. Each row of a table
# becomes an entry: its first cell, its last, and then the others by name.

function table_row(    cells, count, i) {
  count = split(substr($0, 3, length($0) - 4), cells, / ?\| /)
  if (!in_table) {
    in_table = 1
    for (i = 1; i <= count; i++)
      headings[i] = cells[i]
    return
  }
  print ".TP\n" inline(cells[1]) "\n" inline(cells[count])
  for (i = 2; i < count; i++)
    if (cells[i] != "")
      print ".br\n" inline(headings[i] ": " cells[i])
}

/^```/ { in_code = !in_code; titled = 0; print in_code ? ".IP\n.EX" : ".EE"; next }
in_code { print escape($0); next }
/^\|-/ { next }
/^\| / { table_row(); titled = 0; next }
/^$/ { in_table = 0; gap = 1; next }
/^# / { print ".SH DESCRIPTION"; titled = 1; next }
/^## / { print ".SH " escape(toupper(substr($0, 4))); titled = 1; next }
/^### / { print ".SS " escape(substr($0, 5)); titled = 1; next }
sub(/^- /, "") { print ".IP \\(bu 2"; gap = 0 }
{
  if (gap && !titled)
    print ".PP"
  gap = titled = 0
  sub(/^ +/, "")
  print inline($0)
}
