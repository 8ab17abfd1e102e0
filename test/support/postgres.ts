import { execFile, spawn } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { existsSync, readdirSync } from 'node:fs'
import { chown, mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'
import pg from 'pg'
import { freePort } from './ports.js'
import { announcesReady } from './readiness.js'

const run = promisify(execFile)
const debianVersions = '/usr/lib/postgresql'

/** Debian keeps the server's programs off the PATH, where other systems put them. */
function program(name) {
  const versions = existsSync(debianVersions) ? readdirSync(debianVersions) : []
  const newestFirst = versions.sort((a, b) => Number(b) - Number(a))
  return newestFirst.map((version) => join(debianVersions, version, 'bin', name)).find(existsSync) ?? name
}

/** PostgreSQL refuses to run as root. */
async function owner() {
  if (process.getuid?.() !== 0) return undefined
  const id = async (flag) => Number((await run('id', [flag, 'postgres'])).stdout)
  return { uid: await id('-u'), gid: await id('-g') }
}

const ready = (server) => announcesReady('PostgreSQL', server, 'stderr', 'ready to accept connections')

/** Starts a throwaway PostgreSQL on a free loopback port. `url` signs in as its superuser. */
export async function startPostgres() {
  const folder = await mkdtemp(join(tmpdir(), 'postern-postgres-'))
  const remove = () => rm(folder, { recursive: true, force: true })
  try {
    const user = await owner()
    if (user) await chown(folder, user.uid, user.gid)
    const options = { ...user, cwd: folder, env: { PATH: process.env.PATH, LC_ALL: 'C' } }

    const password = randomBytes(16).toString('hex')
    await writeFile(join(folder, 'password'), password)
    const cluster = ['--username=postgres', '--pwfile=password', '--auth=scram-sha-256', '--encoding=UTF8']
    await run(program('initdb'), [...cluster, '--no-sync', 'data'], options)

    const port = await freePort()
    const settings = [
      `--port=${port}`,
      '--listen_addresses=127.0.0.1',
      '--unix_socket_directories=',
      '--max_connections=300',
      '--fsync=off',
    ]
    const stdio = ['ignore', 'ignore', 'pipe']
    const launch = () => spawn(program('postgres'), ['-D', 'data', ...settings], { ...options, stdio })
    let server = launch()
    await ready(server)

    /** SIGINT is PostgreSQL's "fast" shutdown, which does not wait for clients to leave, as SIGTERM does. SIGQUIT is a crash. */
    async function halt(signal = 'SIGINT') {
      if (server.kill(signal)) await once(server, 'exit')
    }

    return {
      url: `postgres://postgres:${password}@127.0.0.1:${port}/postgres`,
      pid: () => server.pid,
      halt,
      /** After `halt`, with the same data and port. */
      async resume() {
        server = launch()
        await ready(server)
      },
      async stop() {
        // A pool's `end` resolves before its sockets have closed, and a fast shutdown would send those an error.
        const impatience = setTimeout(() => server.kill('SIGINT'), 1000)
        await halt('SIGTERM')
        clearTimeout(impatience)
        await remove()
      },
    }
  } catch (cause) {
    await remove()
    throw new Error('These tests need PostgreSQL (Debian: apt-get install postgresql)', { cause })
  }
}

/** Dumps a database with `pg_dump`. The returned function puts the dump back, in place. */
export async function dumpPostgres(url) {
  const { stdout } = await run(program('pg_dump'), ['--clean', url], { maxBuffer: 64 << 20 })
  return () => {
    const restoring = run(program('psql'), ['--single-transaction', '--set=ON_ERROR_STOP=1', '--file=-', url])
    restoring.child.stdin.end(stdout)
    return restoring
  }
}

/** Gives the URL of a new, empty database on the server at `adminUrl`. */
export async function createPostgresDatabase(adminUrl) {
  const name = `test_${randomBytes(8).toString('hex')}`
  const admin = new pg.Client(adminUrl)
  await admin.connect()
  try {
    await admin.query(`create database ${name}`)
  } finally {
    await admin.end()
  }
  return new URL(`/${name}`, adminUrl).href
}
