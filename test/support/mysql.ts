import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir, userInfo } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { announcesReady } from './readiness.js'

const ready = (server) => announcesReady('MySQL', server, 'stderr', 'ready for connections')

/** A throwaway MySQL that listens only on `socketPath`, where `root` needs no password. The caller stops it. */
export async function startMysql() {
  const folder = await mkdtemp(join(tmpdir(), 'postern-mysql-'))
  const socketPath = join(folder, 'socket')
  const settings = ['--no-defaults', `--datadir=${join(folder, 'data')}`, `--user=${userInfo().username}`]
  await promisify(execFile)('mysqld', [...settings, '--initialize-insecure']).catch((cause) => {
    throw new Error("These tests need MySQL's mysqld on the PATH", { cause })
  })
  const listening = ['--skip-networking', '--mysqlx=off', `--socket=${socketPath}`]
  const server = spawn('mysqld', [...settings, ...listening], { stdio: ['ignore', 'ignore', 'pipe'] })
  await ready(server)
  return {
    socketPath,
    async stop() {
      if (server.kill('SIGKILL')) await once(server, 'close')
      await rm(folder, { recursive: true })
    },
  }
}
