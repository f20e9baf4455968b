# Turns the output of `collectd-forecast --help` into a section for each
# command, from that command's own --help. `program` is the one to ask.

function describe(name,    ask, line, summary, option) {
  ask = program " " name " --help"
  ask | getline line
  ask | getline summary
  sub(/^Usage: collectd-forecast /, "", line)
  print ".SS " escape(line)
  sub(/\.$/, "", summary)
  print inline(summary) "."
  while ((ask | getline line) > 0) {
    if (match(line, /^  --[a-z0-9-]+( [^ ]+)?/)) {
      split(substr(line, 1, RLENGTH), option, " ")
      line = substr(line, RLENGTH + 1)
      print ".TP\n\\fB" escape(option[1]) "\\fR \\fI" escape(option[2]) "\\fR"
    }
    sub(/^ +/, "", line)
    if (line != "")
      print inline(line)
  }
  if (close(ask) != 0)
    exit 1
}

/^  [a-z]/ { describe($1); described++ }

END { if (!described) exit 1 }
