#!/usr/bin/env bash
# Runs a command beside a private Postgres on loopback, which is removed afterwards.
#
#     scripts/with-postgres.sh cargo test --workspace
#
# The command gets HECKE_TEST_POSTGRES, the server's URL, and HECKE_TEST_POSTGRES_RESTART, a program
# that crashes the server and starts it again. It needs Debian's postgresql, or initdb on the PATH.
set -euo pipefail

if (($# == 0)); then
    echo "usage: $0 COMMAND..." >&2
    exit 2
fi
initdb=$(command -v initdb || printf '%s\n' /usr/lib/postgresql/*/bin/initdb | sort -V | tail -n 1)
if [[ ! -x $initdb ]]; then
    echo "error: Postgres is not installed; on Debian, apt-get install postgresql" >&2
    exit 1
fi

home=$(mktemp -d)
# Postgres refuses to run as root.
as_owner=(env -C "$home")
if ((EUID == 0)); then
    chown postgres "$home"
    as_owner+=(setpriv --reuid postgres --regid postgres --init-groups)
fi
pg_ctl=("${as_owner[@]}" "$(dirname "$initdb")/pg_ctl" --pgdata "$home/data" --log "$home/log" --silent)
trap '[[ ! -e $home/data/postmaster.pid ]] || "${pg_ctl[@]}" stop --mode immediate; rm -rf "$home"' EXIT

password=$(od -An -N16 -tx1 /dev/urandom | tr -d ' \n')
echo "$password" >"$home/password"
chmod a+r "$home/password"
"${as_owner[@]}" "$initdb" --pgdata "$home/data" --username hecke --pwfile "$home/password" \
    --auth password --encoding UTF8 --no-locale --no-sync >/dev/null

# A crash of the server loses nothing without fsync; only a crash of the machine would. The ports are
# below those that the kernel hands out, so none is taken during a restart.
for _ in {1..10}; do
    port=$((20000 + RANDOM % 10000))
    options="-c listen_addresses=127.0.0.1 -c port=$port -c unix_socket_directories= -c fsync=off"
    if "${pg_ctl[@]}" start --options "$options" 2>/dev/null; then
        break
    fi
done
if [[ ! -e $home/data/postmaster.pid ]]; then
    cat "$home/log" >&2
    exit 1
fi

printf '#!/usr/bin/env bash\nexec %s restart --mode immediate\n' "${pg_ctl[*]@Q}" >"$home/restart"
chmod +x "$home/restart"
export HECKE_TEST_POSTGRES="postgres://hecke:$password@127.0.0.1:$port/postgres"
export HECKE_TEST_POSTGRES_RESTART="$home/restart"
"$@"
