#!/bin/bash
# Records real programs under strace. The kernel is taken to be correct, so every log must verify.
#
#   record.sh FOLDER [PATTERN]     record the workloads whose names match PATTERN, and add them to FOLDER/index.tsv
#
# Each workload is recorded with -f, then in FORMS (default 3) of the other forms below, starting at form number
# FIRST_FORM. It runs unprivileged in namespaces of its own, so FOLDER must be within everyone's reach.
# A workload whose program is not installed is skipped.
set -eu
here=$(dirname "$(realpath "$0")")
mkdir -p "${1:?usage: record.sh FOLDER [PATTERN]}"
out=$(realpath "$1")
pattern=${2:-.}
built=$(mktemp -d)
trap 'rm -rf "$built"' EXIT
postgres_bin=$(printf '%s\n' /usr/lib/postgresql/*/bin | tail -1)

# "stderr" and "-p PID" are ways to run strace; the rest are passed as they stand.
forms=(
  "-f -e trace=%signal,%process" "-ff -tt" "-f -X raw" "" "-f -yy" "stderr -f" "-f -p PID" "-f -X verbose" "-ff"
  "-f --seccomp-bpf -e trace=%signal,%process" "-f -r" "-f -z" "-f -Y" "-f -e signal=SIGUSR1,SIGCHLD"
  "-f -k -e trace=%signal" "-f -ttt -T -v -s 256" "-f -qq" "-ff -ttt -e trace=%signal,%process" "stderr -f -tt -Y"
  "-f -e trace=%process" "-f -Z" "-p PID" "-f -e signal=!SIGCHLD,SIGALRM" "-f -i -n -xx" "-f -e trace=!futex,read"
  "-f -e raw=kill,rt_sigprocmask,wait4" "-f -e verbose=none" "-f -b execve" "-f --decode-pids=pidns" "stderr -f -q -r"
  "-f -e status=successful,failed" "-f -e read=all -e write=all -a 0" "-ff -r -X raw" "-f -D" "-f -t -C -s 0"
)

isolated() {
  local drop=()
  [ "$(id -u)" = 0 ] && drop=(setpriv --reuid=65534 --regid=65534 --clear-groups)
  # The user is mapped to 1000, because PostgreSQL refuses to run as uid 0, even a namespace's.
  "${drop[@]}" env -i PATH=/usr/local/bin:/usr/bin:/bin HOME="$PWD" TERM=dumb BUILT="$built" POSTGRES_BIN="$postgres_bin" \
    unshare --map-user=1000 --map-group=1000 --keep-caps -pfni --kill-child --mount-proc timeout -s KILL 40 "$@"
}

record() {
  local name=$1 form=$2 options label scratch log
  shift 2
  options=${form#stderr }
  label=$(tr -cs 'a-zA-Z0-9\n' _ <<<"${form:-plain}")
  log=$name.${label#_}.strace
  [[ $form = -ff* ]] && log=${log%.strace}.ff
  scratch=$(mktemp -d -p "$built")
  chmod 777 "$scratch"
  (
    cd "$scratch"
    case $form in
      stderr*) isolated sh -c 'exec "$@" 2>"$0"' "$log" strace $options "$@" ;;
      -ff*) mkdir -m 777 "$log" && isolated strace $options -o "$log/trace" "$@" ;;
      # Under -D the tracer is no child of the namespace's first process, which must outlast it.
      *-D) isolated sh -c '"$@"; sleep 0.5' sh strace $options -o "$log" "$@" ;;
      *PID) isolated sh -c 'log=$1; shift; "$@" & exec strace $0 $! -o "$log"' "${options% PID}" "$log" "$@" ;;
      *) isolated strace $options -o "$log" "$@" ;;
    esac
  ) </dev/null >/dev/null 2>&1 || true
  if [ -s "$scratch/$log" ]; then
    rm -rf "${out:?}/$log"
    cp -r "$scratch/$log" "$out/"
    awk -F '\t' -v path="$log" '$1 != path' "$out/index.tsv" >"$built/index"
    printf '%s\t%s\t%s\n' "$log" "$options" "$name" | cat "$built/index" - >"$out/index.tsv"
  else
    echo "$name: nothing was recorded with '$form'" >&2
  fi
  rm -rf "$scratch"
}

# workload NAME NEEDS COMMAND...; a function prepare_NAME runs first, if there is one.
next_form=${FIRST_FORM:-0}
workload() {
  local name=$1 needs=$2 n
  shift 2
  [[ $name =~ $pattern ]] || return 0
  command -v "$needs" >/dev/null || { echo "$name: skipped, for want of $needs" >&2; return; }
  if declare -F "prepare_$name" >/dev/null; then (cd "$built" && "prepare_$name" >/dev/null); fi
  record "$name" -f "$@"
  for ((n = 0; n < ${FORMS:-3}; n++)); do record "$name" "${forms[next_form++ % ${#forms[@]}]}" "$@"; done
}

prepare_jvm() { javac -XDignore.symbol.file -d . Jvm.java; }
prepare_go() { go build -o load load.go; }
prepare_postgres() { isolated "$postgres_bin/initdb" --no-sync -U owner cluster; }

[ -f "$out/index.tsv" ] || printf 'path\tstrace_options\tworkload\n' >"$out/index.tsv"
cp "$here"/programs/* "$built"
cc -O1 -w -pthread "$here"/stress/*.c -o "$built/stress"
chmod -R a+rwX "$built"

for name in $("$built/stress"); do workload "$name" cc "$built/stress" "$name"; done
workload jvm javac java -Xshare:auto -XX:-UsePerfData -cp "$built" Jvm
workload go go "$built/load"
workload postgres "$postgres_bin/postgres" sh "$built/postgres.sh"
workload redis redis-server sh "$built/redis.sh"
workload node node node "$built/children.mjs"
workload python python3 python3 "$built/pool.py"
workload perl perl perl "$built/prefork.pl"
workload ruby ruby ruby --disable-gems "$built/threads.rb"
workload make make setsid -w make -j4 -f "$built/jobs.mk"
for shell in bash dash "zsh -f" mksh "busybox ash"; do
  workload "${shell% *}_traps" "${shell% *}" $shell "$built/traps.sh"
  workload "${shell% *}_terminal" "${shell% *}" python3 "$built/terminal.py" $shell -i
done
for stressor in signal sigrt sigsegv sigchld sigfd sigio sigtrap wait zombie pthread vfork; do
  workload "stressng_$stressor" stress-ng stress-ng "--$stressor" 2 "--$stressor-ops" 60 --timeout 2
done
