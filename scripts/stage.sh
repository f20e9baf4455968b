# shellcheck shell=bash
# What the demo and the live run share: a private collectd and a webhook server
# on loopback, and the report. Sourced from the top of the checkout.

BUILD=$PWD/build
UNPACKED=$BUILD/unpacked
export OPENBLAS_NUM_THREADS=1

forecast() { "$BUILD/collectd-forecast" "$@"; }
heading() { printf '\n== %s\n' "$*"; }

fail() {
  echo "$*" >&2
  exit 1
}

# wait_until WHAT COMMAND...
wait_until() {
  local what=$1 deadline=$((SECONDS + 60))
  shift
  until "$@"; do
    [ $SECONDS -lt $deadline ] || fail "Gave up waiting for $what; see the logs in $STAGE"
    sleep 0.1
  done
}

stop() {
  [ -z "$1" ] || { kill "$1" && wait "$1"; } 2>/dev/null || true
}

close_stage() {
  stop "$collectd_pid"
  stop "$webhook_pid"
  collectd_pid='' webhook_pid=''
  rm -rf "$sockets"
}

# Sets STAGE, the folder for all results, and clears it of an earlier run's.
open_stage() {
  STAGE=${STAGE:-$BUILD/$1}
  mkdir -p "$STAGE"
  STAGE=$(realpath "$STAGE")
  exec 9>"$STAGE/lock"
  flock -n 9 || fail "Another run is using $STAGE; set STAGE to a different folder"
  rm -rf "${STAGE:?}"/{rrd,forecast,synthetic,collectd.log,webhook.log,forecast.png,all.png}
  # A socket's path is limited to 107 bytes, which a deep checkout would pass.
  sockets=$(mktemp -d)
  SOCKET=$sockets/collectd
  collectd_pid='' webhook_pid=''
  trap close_stage EXIT
  cd "${RUN_FROM:-.}" || exit
}

is_running() { kill -0 "$1" 2>/dev/null; }
has_started_or_ended() { grep -qs "$2" "$STAGE/$3" || ! is_running "$1"; }

# In a session of its own, so that Ctrl-C reaches only this script.
start_webhook() {
  local secret
  secret=whsec_$(head -c 24 /dev/urandom | base64)
  (umask 077 && echo "$secret" >"$STAGE/forecast.secret")
  for _ in 1 2 3 4 5; do
    port=$((20000 + RANDOM % 10000))
    FORECAST_SECRET=$secret setsid "$UNPACKED/usr/bin/webhook" -ip 127.0.0.1 -port $port -verbose \
      -template -hooks "$BUILD/../conf/webhook/log-hooks.json" >"$STAGE/webhook.log" 2>&1 9>&- &
    webhook_pid=$!
    wait_until webhook has_started_or_ended $webhook_pid "serving hooks" webhook.log
    ! grep -q "serving hooks" "$STAGE/webhook.log" || return 0
  done
  fail "webhook did not start: $(cat "$STAGE/webhook.log")"
}

# start_collectd SECONDS: how long RRD updates are gathered before they are
# written. The caller's part of the config comes on standard input.
start_collectd() {
  local scenario
  scenario=$(cat)
  cat >"$STAGE/collectd.conf" <<CONFIG
BaseDir "$STAGE"
PIDFile "$STAGE/collectd.pid"
TypesDB "$UNPACKED/usr/share/collectd/types.db"
FQDNLookup false
WriteThreads 1
PluginDir "$BUILD/.libs"
LoadPlugin forecast
PluginDir "$UNPACKED/usr/lib/collectd"
LoadPlugin logfile
<Plugin logfile>
  File "$STAGE/collectd.log"
  PrintSeverity true
</Plugin>
LoadPlugin unixsock
<Plugin unixsock>
  SocketFile "$SOCKET"
  SocketGroup "$(id -gn)"
</Plugin>
LoadPlugin rrdtool
<Plugin rrdtool>
  DataDir "$STAGE/rrd"
  CacheTimeout $1
</Plugin>
<Plugin forecast>
  WarmStart false
  <Webhook "log">
    URL "http://127.0.0.1:$port/hooks/scale"
    SecretFile "forecast.secret"
    BodySignatureHeader "X-Signature"
  </Webhook>
</Plugin>
$scenario
CONFIG
  # collectd splits the path of its config at spaces, so it gets a relative one.
  setsid env -C "$STAGE" "$UNPACKED/usr/sbin/collectd" -f -C collectd.conf >>"$STAGE/collectd.log" 2>&1 9>&- &
  collectd_pid=$!
  wait_until collectd has_started_or_ended $collectd_pid "Initialization complete" collectd.log
  if grep '\[error\]' "$STAGE/collectd.log" >&2 || ! is_running $collectd_pid; then
    fail "collectd did not start; see $STAGE/collectd.log"
  fi
  wait_until "collectd's socket" test -S "$SOCKET"
}

# SIGUSR1 has collectd flush, upon which the plugin writes its status.
is_idle() {
  local status=$STAGE/forecast/status.jsonl
  rm -f "$status"
  kill -USR1 "$collectd_pid"
  wait_until "the plugin's status" test -e "$status"
  head -n 1 "$status" | jq -e '.queues | add == 0' >/dev/null
}

finish() {
  wait_until "the last actions to be delivered" is_idle
  close_stage
}

# The events that passed webhook's check of the signature, a line each.
received() { sed -n 's/.* command output: {/{/p' "$STAGE/webhook.log"; }

describe_actions() {
  jq -r 'def short: if . == null then "none" else . * 1000 | round / 1000 end;
    "\(.time)  \(.subject)  \(.type | ltrimstr("collectd.forecast."))  \(.data.resource) " +
    "\(.data.previous | short) -> \(.data.allocation | short)  (\(.data.reason))"'
}

count_actions() {
  local decided arrived
  decided=$(grep -c 'Notification: .*type_instance = scale_' "$STAGE/collectd.log" || true)
  arrived=$(received | wc -l)
  heading "Actions: $decided decided, $arrived received by the webhook"
  [ "$arrived" -ge "$decided" ] || echo "An action that is not yet sent gives way to a newer one for its host."
}

# show_graphs RESOURCE HOST
show_graphs() {
  heading "Graphs, from the RRD files in $STAGE/rrd"
  forecast graph --data-dir "$STAGE/rrd" --output "$STAGE/forecast.png" --resource "$1" -- "$2"
  forecast graph --data-dir "$STAGE/rrd" --output "$STAGE/all.png" -- "$2"
}
