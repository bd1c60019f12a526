#!/usr/bin/env bash
# Runs Apache Kafka, Redis and PostgreSQL on loopback, as varsel.yaml describes them.
#
#   stack.sh up       install what is missing, start, and wait until each answers
#   stack.sh down     stop what up started; the data stays
#   stack.sh status   say what answers, and fail unless all do
#   stack.sh paths    install what is missing, and print the folders of Kafka's jars and PostgreSQL's programs
#
# VARSEL_STACK_DIR moves the data, logs and pid files.
set -euo pipefail

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
# shellcheck source=deploy/local/install.sh
source "$here/install.sh"

services=(kafka redis postgres)
start_seconds=120
stop_seconds=30

# The ports allow one stack to a machine, so its state belongs to no checkout.
# Under root it must be somewhere that the postgres user can reach.
if ((EUID == 0)); then
  state=${VARSEL_STACK_DIR:-/var/lib/varsel-stack}
else
  state=${VARSEL_STACK_DIR:-${XDG_STATE_HOME:-$HOME/.local/state}/varsel-stack}
fi
[[ $state == /* ]] || state=$PWD/$state

fail() {
  echo "stack.sh: $*" >&2
  exit 1
}

port_of() {
  case $1 in
    kafka) echo 19092 ;;
    redis) echo 16379 ;;
    postgres) echo 15432 ;;
  esac
}

port_is_taken() { (: <>"/dev/tcp/127.0.0.1/$(port_of "$1")") 2>/dev/null; }

# Pids are reused, so one counts only while its command line names the service's folder.
is_running() {
  [[ -s $state/$1.pid && $(ps -ww -o args= -p "$(<"$state/$1.pid")" 2>/dev/null) == *"$state/$1/"* ]]
}

# The service gets a process group of its own, out of reach of the terminal's Ctrl-C.
launch() {
  local service=$1 detach=nohup
  shift
  if has setsid; then detach=setsid; else set -m; fi
  "$detach" "$@" </dev/null >"$state/$service.log" 2>&1 &
  echo $! >"$state/$service.pid"
}

# quietly runs a command, and shows its output only if it fails.
quietly() {
  local output
  output=$("$@" 2>&1) || fail "$1 failed:"$'\n'"$output"
}

start_kafka() {
  local config=$state/kafka/server.properties
  local java=(java -Xmx512m -XX:+UseSerialGC -XX:TieredStopAtLevel=1 -cp "$(kafka_jars)/*"
    -Dorg.slf4j.simpleLogger.defaultLogLevel=warn -Dorg.slf4j.simpleLogger.showDateTime=true
    "-Dorg.slf4j.simpleLogger.dateTimeFormat=yyyy-MM-dd HH:mm:ss")
  cp "$here/kafka.properties" "$config"
  if [[ ! -f data/meta.properties ]]; then
    quietly "${java[@]}" kafka.tools.StorageTool format --cluster-id dmFyc2VsLWxvY2FsLWRldg --config "$config"
  fi
  launch kafka "${java[@]}" kafka.Kafka "$config"
}

start_redis() {
  launch redis redis-server --bind 127.0.0.1 --port "$(port_of redis)" --dir "$state/redis/" --save '' --set-proc-title no
}

start_postgres() {
  local data=$state/postgres/data as_owner=(env)
  if ((EUID == 0)); then
    as_owner=(setpriv --reuid postgres --regid postgres --init-groups)
    chown postgres: .
    "${as_owner[@]}" test -w "$state/postgres" ||
      fail "the postgres user can't reach $state: set VARSEL_STACK_DIR to a folder that it can"
  fi
  if [[ ! -d $data ]]; then
    # Renamed when whole, so that an interrupted run leaves nothing half made.
    rm -rf "$data.new"
    quietly "${as_owner[@]}" "$(postgres_bin)/initdb" -D "$data.new" -U varsel --auth trust --encoding UTF8 --locale C
    quietly "${as_owner[@]}" "$(postgres_bin)/postgres" --single -D "$data.new" postgres <<<'CREATE DATABASE varsel'
    mv "$data.new" "$data"
  fi
  # Left by a killed server, it would block this one if its pid were in use again.
  rm -f "$data/postmaster.pid"
  launch postgres "${as_owner[@]}" "$(postgres_bin)/postgres" -D "$data" -h 127.0.0.1 -p "$(port_of postgres)" -k '' -N 200
}

answers() {
  local port
  port=$(port_of "$1")
  port_is_taken "$1" || return 1
  case $1 in
    kafka) [[ $(kcat -L -m 2 -b "127.0.0.1:$port") == *"broker 1 at"* ]] ;;
    redis) [[ $(redis-cli -h 127.0.0.1 -p "$port" ping) == PONG ]] ;;
    postgres) "$(postgres_bin)/psql" -Xw "postgres://varsel@127.0.0.1:$port/varsel?connect_timeout=2" -c 'SELECT 1' ;;
  esac >/dev/null 2>&1
}

start() {
  is_running "$1" && return
  if port_is_taken "$1"; then
    fail "port $(port_of "$1"), which $1 needs, is held by a process that this stack didn't start: stop it first"
  fi
  (umask 022 && mkdir -p "$state/$1")
  (cd "$state/$1" && "start_$1")
}

await() {
  local deadline=$((SECONDS + start_seconds))
  until answers "$1"; do
    sleep 0.2
    if ! is_running "$1" || ((SECONDS > deadline)); then
      tail -n 20 "$state/$1.log" >&2
      fail "$1 didn't come up: see $state/$1.log"
    fi
  done
}

stop() {
  local deadline=$((SECONDS + stop_seconds)) signal=TERM
  # On TERM, PostgreSQL would wait for its clients to leave.
  [[ $1 == postgres ]] && signal=INT
  if is_running "$1"; then
    kill -s "$signal" "$(<"$state/$1.pid")"
    while is_running "$1"; do
      if ((SECONDS > deadline)); then kill -s KILL "$(<"$state/$1.pid")"; fi
      sleep 0.2
    done
    echo "$1 stopped"
  fi
  rm -f "$state/$1.pid"
}

status() {
  local service condition result=0
  for service in "${services[@]}"; do
    if ! is_running "$service"; then
      condition=down result=1
    elif answers "$service"; then
      condition=up
    else
      condition="running, but not answering" result=1
    fi
    printf '%-9s 127.0.0.1:%s  %s\n' "$service" "$(port_of "$service")" "$condition"
  done
  echo "data and logs: $state"
  return "$result"
}

case ${1:-} in
  up)
    install_programs
    fetch_kafka
    for service in "${services[@]}"; do start "$service"; done
    for service in "${services[@]}"; do await "$service"; done
    status
    ;;
  down) for service in "${services[@]}"; do stop "$service"; done ;;
  status) status ;;
  paths)
    install_programs >&2
    fetch_kafka >&2
    kafka_jars
    postgres_bin
    ;;
  *) fail "usage: stack.sh up|down|status|paths" ;;
esac
