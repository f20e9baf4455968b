# shellcheck shell=bash
# Bash completion for collectd-forecast. It asks the command for its subcommands
# and options, so it fits whichever version is installed.

_collectd_forecast() {
  local program=${1/#\~/$HOME} word=$2 previous=$3 choices
  local ask=("$program" "${COMP_WORDS[1]}" --help)
  if [ "$COMP_CWORD" = 1 ]; then
    choices="--help --version $("$program" --help 2>/dev/null | awk '/^  [a-z]/ { print $1 }')"
  elif [[ $word == -* ]]; then
    choices="--help $("${ask[@]}" 2>/dev/null | awk '/^  --/ { print $1 }')"
  else
    case $previous in
      --resource) choices="cpu memory net_rx net_tx disk_read disk_write" ;;
      --model | --policy)
        choices=$("$program" models 2>/dev/null | awk -F "[ :]" -v kind="${previous#--}" '$1 == kind { print $2 }')
        ;;
      --format) choices="png svg" ;;
      --shift) choices="weeks steps" ;;
      *) return ;;
    esac
  fi
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _collectd_forecast collectd-forecast
