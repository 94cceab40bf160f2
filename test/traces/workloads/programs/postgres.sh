# A server on a Unix socket in the working folder: load, a time-out, a cancel, a reload, a crash and a shutdown.
PATH=$POSTGRES_BIN:$PATH
export PGHOST="$PWD" PGDATABASE=postgres PGUSER=owner
postgres -D "$BUILT/cluster" -k "$PWD" -c listen_addresses= -c fsync=off -c shared_buffers=8MB &
server=$!
ready() { for attempt in $(seq 50); do pg_isready -q && break; sleep 0.2; done; }
ready
echo "notify news; select pg_advisory_xact_lock(1);" >load.sql
pgbench -n -c 3 -t 15 -f load.sql
psql -c "listen news" -c "set statement_timeout = 50" -c "select pg_sleep(5)"
psql -c "select pg_cancel_backend(pg_backend_pid()), pg_sleep(1)"
psql -c "set force_parallel_mode = on" -c "select count(*) from pg_class" -c checkpoint
kill -HUP $server
psql -c "copy (select 1) to program 'kill -KILL \$PPID'"
sleep 0.3
ready
kill -INT $server
wait
