import { chmodSync } from 'node:fs'
import { folderWith } from './cli.js'
import { freePort } from './ports.js'
import { runProxy } from './proxy-process.js'

/**
 * Debian's PgBouncer in transaction mode until the test ends, and the URL of `database` through it. It has few
 * connections for all its clients, and wipes each after every transaction, so nothing can lean on a session.
 */
export async function throughPgBouncer(database, { poolSize = 2 } = {}) {
  const url = new URL(database)
  const port = await freePort()
  const cwd = folderWith({
    'users.txt': `"${url.username}" "${url.password}"\n`,
    'pgbouncer.ini': [
      '[databases]',
      `* = host=${url.hostname} port=${url.port}`,
      '[pgbouncer]',
      'listen_addr = 127.0.0.1',
      `listen_port = ${port}`,
      'unix_socket_dir =',
      'auth_type = scram-sha-256',
      'auth_file = users.txt',
      'pool_mode = transaction',
      `default_pool_size = ${poolSize}`,
      'server_reset_query_always = 1',
    ].join('\n'),
  })
  // It refuses to run as root.
  const isRoot = process.getuid?.() === 0
  if (isRoot) chmodSync(cwd, 0o755)
  await runProxy('/usr/sbin/pgbouncer', [...(isRoot ? ['-u', 'postgres'] : []), 'pgbouncer.ini'], {
    port,
    cwd,
  })
  url.port = String(port)
  return url.href
}
