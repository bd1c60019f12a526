# shellcheck shell=bash disable=SC2154
# Finds and installs the programs that stack.sh runs. Sourced by it.

has() { command -v "$1" >/dev/null; }

has_java_17() {
  [[ $(java -version 2>&1) =~ version\ \"([0-9]+) ]] && ((BASH_REMATCH[1] >= 17))
}

# Debian keeps PostgreSQL's server programs off the PATH.
postgres_bin() {
  local initdb
  initdb=$(command -v initdb || printf '%s\n' /usr/lib/postgresql/*/bin/initdb | sort -V | tail -n 1)
  [[ -x $initdb ]] && dirname "$(readlink -f "$initdb")"
}

# Some releases have only a newer Java, and some default to an older one.
java_package() {
  if apt-cache show openjdk-17-jdk-headless 2>/dev/null | grep '^Filename:' >/dev/null; then
    echo openjdk-17-jdk-headless
  else
    echo default-jdk-headless
  fi
}

missing_programs() {
  has_java_17 || echo java
  has mvn || echo maven
  has redis-server || echo redis-server
  postgres_bin >/dev/null || echo postgresql
  has kcat || echo kcat
  has ps || echo procps
}

as_root() {
  if ((EUID == 0)); then PATH=$PATH:/usr/sbin:/sbin "$@"; else sudo "$@"; fi
}

install_programs() {
  local missing package
  read -ra missing <<<"$(missing_programs | tr '\n' ' ')"
  ((${#missing[@]} > 0)) || return 0
  if ! has apt-get || { ((EUID != 0)) && ! has sudo; }; then
    fail "install these, then run this again: ${missing[*]/#java/java (17 or later)}"
  fi
  echo "installing ${missing[*]}"
  as_root apt-get update -qq
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "${missing[@]/#java/$(java_package)}"
  for package in "${missing[@]}"; do
    # These packages start a system service, which nobody asked for.
    if [[ $package == redis-server || $package == postgresql ]]; then
      as_root service "$package" stop || echo "stack.sh: couldn't stop the system's $package service" >&2
      as_root update-rc.d "$package" disable || echo "stack.sh: couldn't disable the system's $package service" >&2
    fi
  done
  has_java_17 || fail "the java on the PATH is older than 17: put a newer one first"
}

# The folder is named after pom.xml, so that a changed version is fetched afresh.
kafka_jars() {
  echo "${XDG_CACHE_HOME:-$HOME/.cache}/varsel/kafka-$(cksum <"$here/pom.xml" | cut -d ' ' -f 1)"
}

fetch_kafka() {
  local jars
  jars=$(kafka_jars)
  [[ -d $jars ]] && return
  echo "fetching Apache Kafka"
  rm -rf "$jars.new"
  mkdir -p "$jars.new"
  # Maven leaves marker files beside the pom, so it gets a copy.
  cp "$here/pom.xml" "$jars.new/"
  quietly mvn --batch-mode --quiet --file "$jars.new/pom.xml" dependency:copy-dependencies -DoutputDirectory="$jars.new"
  mv "$jars.new" "$jars"
}
