#!/usr/bin/env bash
# Runs a command beside a private Postgres on loopback, which is removed afterwards.
#
#     scripts/with-postgres.sh cargo test --workspace
#
# The command gets HECKE_TEST_POSTGRES, the server's URL, and HECKE_TEST_POSTGRES_CONTROL, a program that
# takes one of these words:
#
#     restart     Crashes the server, and starts it again.
#     copy        Makes a standby, which gets nothing that is written later.
#     fail-over   Crashes the server. The standby takes its port, and is promoted a moment later.
#
# HECKE_TEST_POSTGRES_HOME is a folder with the server's socket, and with `root.crt`, the authority of its
# certificate for localhost. It needs openssl, and Debian's postgresql or initdb on the PATH.
# HECKE_TEST_PGBOUNCER is the program pgbouncer, if that is installed.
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
initdb=$(realpath "$initdb")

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
    --auth password --encoding UTF8 --no-locale --no-sync --wal-segsize 1 >/dev/null

# openssl chatters, so what it says is shown only if it fails.
certify() { "${as_owner[@]}" openssl "$@" 2>"$home/said" || { cat "$home/said" >&2 && exit 1; }; }
new_key=(-nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256)
echo subjectAltName=DNS:localhost >"$home/extensions"
chmod a+r "$home/extensions"
certify req -x509 "${new_key[@]}" -subj /CN=authority -keyout root.key -out root.crt
certify req "${new_key[@]}" -subj /CN=server -keyout data/server.key -out request
certify x509 -req -in request -CA root.crt -CAkey root.key -set_serial 1 -extfile extensions -out data/server.crt

# A crash of the server loses nothing without fsync; only a crash of the machine would. The ports are
# below those that the kernel hands out, so none is taken during a restart.
for _ in {1..10}; do
    port=$((20000 + RANDOM % 10000))
    options="-c listen_addresses=127.0.0.1 -c port=$port -c unix_socket_directories=$home -c ssl=on -c fsync=off"
    if "${pg_ctl[@]}" start --options "$options" 2>/dev/null; then
        break
    fi
done
if [[ ! -e $home/data/postmaster.pid ]]; then
    cat "$home/log" >&2
    exit 1
fi

# A handshake is slow in the dev profile, so only the tests of TLS ask for one.
url="postgres://hecke:$password@127.0.0.1:$port/postgres?sslmode=disable"
cat >"$home/control" <<END
#!/usr/bin/env bash
set -e
cd ${home@Q}
case \$1 in
restart) ${pg_ctl[*]@Q} restart --mode immediate ;;
copy) ${as_owner[*]@Q} "$(dirname "$initdb")/pg_basebackup" --dbname ${url@Q} --pgdata standby --checkpoint fast --no-sync ;;
fail-over)
    ${pg_ctl[*]@Q} stop --mode immediate
    rm -r data && mv standby data && ${as_owner[*]@Q} touch data/standby.signal
    ${pg_ctl[*]@Q} start --options ${options@Q}
    sleep 0.3
    ${pg_ctl[*]@Q} promote
    ;;
esac
END
chmod +x "$home/control"
export HECKE_TEST_POSTGRES=$url HECKE_TEST_POSTGRES_CONTROL=$home/control HECKE_TEST_POSTGRES_HOME=$home
HECKE_TEST_PGBOUNCER=$(PATH=$PATH:/usr/sbin command -v pgbouncer || true)
export HECKE_TEST_PGBOUNCER
"$@"
